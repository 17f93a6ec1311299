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
	assert_int_equal(checked, 25);
}

TEST(so_is_each_vector_of_a_handoff)
{
	FILE *file = open_data("cell.tsv");
	char line[4096];
	int checked = 0;

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		const char *kind = strsep(&rest, "\t");

		if (!rest || !strstr(kind, "-traffic") || !strsep(&rest, "\t") ||
		    !(strstr(rest, "HDM_SEQ") || strstr(rest, "REF_PN"))) {
			continue;
		}
		const enum link_id link = *kind == 'f' ? LINK_FORWARD : LINK_REVERSE;
		char *fields = strsep(&rest, "\t");
		const char *hex = strsep(&rest, "\t");
		struct buffer octets = from_hex(hex);
		struct message message;
		uint8_t written[MESSAGE_MAX_OCTETS];

		assert_int_equal(signalling_describe(link, buffer_data(&octets), octets.size,
						     expect_field, &fields),
				 MESSAGE_OK);
		assert_null(fields);
		signalling_decode(link, buffer_data(&octets), octets.size, &message);
		assert_hex(written, signalling_encode(link, &message, written), hex);
		buffer_release(&octets);
		checked++;
	}
	fclose(file);
	assert_int_equal(checked, 4);
}

/* Wireshark 4.0's cdma2k dissector reads these values in both. */
TEST(a_universal_direction_is_written_as_wireshark_reads_it)
{
	struct message message = { MESSAGE_UNIVERSAL_HANDOFF, .ack_seq = 1, .msg_seq = 4,
				   .ack_req = 1,
				   .direction = { .search_included = 1,
						  .search = { 13, 34, 38, 5, 1, .srch_win_n = 13 },
						  .hard = { .reset_fpc = 1, .cdma_freq = 384 },
						  .sch = { .count = { 1, 1 },
							   .grants = { { { .duration = 15,
									   .rate_index = 1,
									   .code = 3 } },
								       { { .duration = 15,
									   .rate_index = 1,
									   .code = 1 } } } },
						  .count = 1,
						  .pilots = { { 12, .codes = { 8 } } } } };
	struct handoff_direction *direction = &message.direction;
	struct message read;
	uint8_t octets[MESSAGE_MAX_OCTETS];

	assert_hex(octets, signalling_encode(LINK_FORWARD, &message, octets),
		   "1c22320774229944000015e15e10285042214481800802180300974d");
	assert_int_equal(signalling_decode(LINK_FORWARD, octets, *octets, &read), MESSAGE_OK);
	assert_memory_equal(&read.direction.search, &direction->search, sizeof(direction->search));
	assert_memory_equal(read.direction.pilots, direction->pilots, sizeof(direction->pilots));

	message.ack_seq = 7;
	message.msg_seq = message.use_time = direction->sequence = direction->hard_included = 1;
	message.action_time = 32;
	direction->search_included = direction->pilots->pilot_pn = 0;
	assert_hex(octets, signalling_encode(LINK_FORWARD, &message, octets),
		   "1d22e66048001000000c0015e15e10285042214480000802180300bbb8");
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

TEST(an_assignment_of_both_channels_with_a_mask_has_its_fields_in_order)
{
	char text[] =
		"MSG_TYPE:8=21 ACK_SEQ:3=0 MSG_SEQ:3=0 ACK_REQ:1=0 VALID_ACK:1=0 ADDR_TYPE:3=1 "
		"ADDR_LEN:4=4 ESN:32=7 ADD_RECORD_LEN:8=25 ASSIGN_MODE:3=4 FREQ_INCL:1=0 "
		"BYPASS_ALERT_ANSWER:1=0 GRANTED_MODE:2=0 DEFAULT_CONFIG:3=0 FOR_RC:5=0 REV_RC:5=0 "
		"FRAME_OFFSET:4=0 ENCRYPT_MODE:2=0 FPC_SUBCHAN_GAIN:5=0 RLGAIN_ADJ:4=0 "
		"NUM_PILOTS:3=0 "
		"CH_IND:2=3 CH_RECORD_LEN:5=12 FPC_FCH_INIT_SETPT:8=2 FPC_DCCH_INIT_SETPT:8=6 "
		"FPC_PRI_CHAN:1=1 FPC_FCH_FER:5=1 FPC_FCH_MIN_SETPT:8=3 FPC_FCH_MAX_SETPT:8=4 "
		"FPC_DCCH_FER:5=5 FPC_DCCH_MIN_SETPT:8=7 FPC_DCCH_MAX_SETPT:8=8 PILOT_PN:9=9 "
		"ADD_PILOT_REC_INCL:1=0 PWR_COMB_IND:1=0 CODE_CHAN_FCH:11=10 QOF_MASK_ID_FCH:2=0 "
		"CODE_CHAN_DCCH:11=100 QOF_MASK_ID_DCCH:2=0 REV_FCH_GATING_MODE:1=0 "
		"PLCM_TYPE_INCL:1=1 PLCM_TYPE:4=1 PLCM_39:39=0x4000000001";
	char *fields = text;
	struct common_message message = { COMMON_EXTENDED_ASSIGNMENT, .directed.count = 1 };
	uint8_t octets[MESSAGE_MAX_OCTETS];

	message.directed.records->address = (struct mobile_address){ ADDRESS_ESN, .esn = 7 };
	message.directed.records->assignment = (struct channel_assignment){
		ASSIGN_EXTENDED_TRAFFIC,
		.ch_ind = ASSIGNED_FCH | ASSIGNED_DCCH,
		.control = { .primary = 1, .loops = { { 0, 1, 2, 3, 4 }, { 0, 5, 6, 7, 8 } } },
		.plcm_type = PLCM_PROVIDED,
		.plcm = 0x4000000001,
		.pilot_count = 1,
		.pilots = { { 9, 0, 10, 100 } },
	};
	assert_int_equal(common_message_decode(COMMON_PAGING, octets,
					       common_message_encode(&message, octets), &message,
					       expect_field, &fields),
			 MESSAGE_OK);
	assert_null(fields);
}

TEST(the_targets_of_the_outer_loop_are_those_of_a_test_set)
{
	static const double percents[][2] = { { 0, 0.2 }, { 1, 0.5 }, { 2, 1 },	  { 20, 10 },
					      { 21, 11 }, { 25, 15 }, { 26, 18 }, { 30, 30 } };

	for (size_t i = 0; i < ARRAY_SIZE(percents); i++) {
		assert_true(fpc_target_fer((uint32_t)percents[i][0]) == percents[i][1] / 100);
		assert_int_equal(fpc_fer_code(percents[i][1] / 101), percents[i][0]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_vector_is_listed_field_by_field_and_written_as_it_was_read),
		cmocka_unit_test(so_is_each_vector_of_a_handoff),
		cmocka_unit_test(a_universal_direction_is_written_as_wireshark_reads_it),
		cmocka_unit_test(records_for_several_mobiles_share_a_message_while_they_fit),
		cmocka_unit_test(a_damaged_or_short_message_is_refused),
		cmocka_unit_test(identities_and_hashes_are_those_of_the_vectors),
		cmocka_unit_test(
			an_assignment_of_both_channels_with_a_mask_has_its_fields_in_order),
		cmocka_unit_test(the_targets_of_the_outer_loop_are_those_of_a_test_set),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
