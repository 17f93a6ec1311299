#include "proto/common_channel.h"

#include "engines/base/bits.h"
#include "tests/unit/data.h"
#include "tests/unit/hex.h"

/* The fields of a row that have yet to be met, as NAME:width=value. */
static void expect_field(const struct field *field, void *context)
{
	char **rest = context;
	char *name;
	uint64_t value =
		field->octets ? octets_get(field->octets, field->octet_count) : field->value;

	if (strcmp(field->name, "MSG_LENGTH") == 0) {
		return;
	}
	do {
		name = strsep(rest, ":");
		assert_non_null(*rest);

		unsigned width = (unsigned)strtoul(strsep(rest, "="), NULL, 10);
		uint64_t expected = (uint64_t)strtoll(strsep(rest, " "), NULL, 0);

		if (strcmp(name, field->name) == 0) {
			assert_int_equal(value, expected & ((UINT64_C(1) << width) - 1));
			return;
		}
	} while (strcmp(name, "RESERVED") == 0 || strcmp(name, "PADDING") == 0);
	fail_msg("%s is listed in place of %s", field->name, name);
}

TEST(each_vector_is_listed_field_by_field_and_written_as_it_was_read)
{
	FILE *file = open_data("cell.tsv");
	char line[4096];
	int checked = 0;

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		int channel = name_index(common_channel_names, strsep(&rest, "\t"));

		if (channel < 0) {
			continue;
		}
		const char *name = strsep(&rest, "\t");
		char *fields = strsep(&rest, "\t");
		const char *hex = strsep(&rest, "\t");
		struct buffer octets = from_hex(hex);
		struct common_message message;
		uint8_t written[MESSAGE_MAX_OCTETS];

		assert_int_equal(common_message_decode((enum common_channel)channel,
						       buffer_data(&octets), octets.size, &message,
						       expect_field, &fields),
				 MESSAGE_OK);
		assert_true(!fields || strncmp(fields, "RESERVED", 8) == 0);
		/* That handset's ADD_RECORD_LEN is wrong, and tbsc writes the right one. */
		if (strcmp(name, "reject-order-short") != 0) {
			assert_hex(written, common_message_encode(&message, written), hex);
		}
		buffer_release(&octets);
		checked++;
	}
	fclose(file);
	assert_int_equal(checked, 24);
}

static enum message_result read_back(enum common_channel channel, struct common_message *message)
{
	uint8_t octets[MESSAGE_MAX_OCTETS];
	size_t size = common_message_encode(message, octets);

	return common_message_decode(channel, octets, size, message, NULL, NULL);
}

TEST(records_for_several_mobiles_share_a_message_while_they_fit)
{
	struct common_message message = { COMMON_PAGING_ORDER, .directed.count = 3 };
	uint8_t octets[MESSAGE_MAX_OCTETS];

	for (uint32_t i = 0; i < 3; i++) {
		message.directed.records[i].address =
			(struct mobile_address){ i, .esn = 7, .imsi.s = 1ULL << 33 };
		message.directed.records[i].order = (struct order){ ORDER_RELEASE, .ordq = i };
	}
	assert_int_equal(read_back(COMMON_PAGING, &message), MESSAGE_OK);
	assert_int_equal(message.directed.count, 3);
	for (uint32_t i = 0; i < 3; i++) {
		const struct mobile_address *address = &message.directed.records[i].address;

		assert_int_equal(address->has_esn ? address->esn : address->imsi.s,
				 i == ADDRESS_ESN ? 7 : 1ULL << 33);
		assert_int_equal(message.directed.records[i].order.ordq, i);
	}
	message = (struct common_message){ COMMON_GENERAL_PAGE, .page.count = MAX_PAGE_RECORDS };
	assert_int_equal(read_back(COMMON_PAGING, &message), MESSAGE_OK);
	assert_int_equal(message.page.count, MAX_PAGE_RECORDS);
	for (size_t i = 0; i < 3; i++) {
		message.page.records[i].special_service = 1;
	}
	assert_int_equal(common_message_encode(&message, octets), 0);
}

TEST(a_damaged_or_short_message_is_refused)
{
	struct buffer octets = from_hex("0904D80A6035264304");
	struct common_message message;
	uint8_t *data = buffer_data(&octets);

	for (size_t bit = 0; bit < 8 * octets.size; bit++) {
		data[bit / 8] ^= (uint8_t)(1 << bit % 8);
		assert_int_equal(common_message_decode(COMMON_PAGING, data, octets.size, &message,
						       NULL, NULL),
				 bit < 8 ? MESSAGE_ERR_LENGTH : MESSAGE_ERR_CRC);
		data[bit / 8] ^= (uint8_t)(1 << bit % 8);
	}
	/* On the access channel these octets would be an origination that ends in its address. */
	assert_int_equal(
		common_message_decode(COMMON_ACCESS, data, octets.size, &message, NULL, NULL),
		MESSAGE_ERR_STRUCTURE);
	buffer_release(&octets);
}

TEST(identities_and_hashes_are_those_of_the_vectors)
{
	assert_int_equal(imsi_s_of_number(123456789), 0x3853A9AA6);
	assert_int_equal(identity_hash(0x853a9aa6, HASH_SLOT, 2048), 78);
	assert_int_equal(identity_hash(0xdeadbeef, HASH_SLOT, 2048), 1515);
	assert_int_equal(identity_hash(1, HASH_SLOT, 2048), 668);
	assert_int_equal(identity_hash(0x853a9aa6, HASH_PAGING_CHANNEL, 7) + 1, 5);
	assert_int_equal(identity_hash(0x12345678, HASH_PROBE_DELAY, 512), 210);
	assert_int_equal(identity_hash(0xdeadbeef, HASH_PROBE_DELAY, 512), 240);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_vector_is_listed_field_by_field_and_written_as_it_was_read),
		cmocka_unit_test(records_for_several_mobiles_share_a_message_while_they_fit),
		cmocka_unit_test(a_damaged_or_short_message_is_refused),
		cmocka_unit_test(identities_and_hashes_are_those_of_the_vectors),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
