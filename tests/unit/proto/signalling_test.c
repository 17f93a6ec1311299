#include "proto/signalling.h"

#include <stdlib.h>

#include "tests/unit/hex.h"

struct octets {
	uint8_t data[MESSAGE_MAX_OCTETS];
	size_t size;
};

static unsigned crc_of(const uint8_t *data, size_t size)
{
	unsigned crc = 0xFFFF;

	for (size_t bit = 0; bit < 8 * size; bit++) {
		crc = crc << 1 ^ ((crc >> 15 ^ data[bit / 8] >> (7 - bit % 8)) & 1 ? 0x1021 : 0);
	}
	return ~crc & 0xFFFF;
}

/* Sets MSG_LENGTH and the CRC. */
static void seal(struct octets *message)
{
	message->data[0] = (uint8_t)message->size;

	unsigned crc = crc_of(message->data, message->size - 2);

	message->data[message->size - 2] = (uint8_t)(crc >> 8);
	message->data[message->size - 1] = (uint8_t)crc;
}

/* A message from its fields, MSG_TYPE first, each written as VALUE/WIDTH. */
static struct octets lay_out(const char *fields)
{
	struct octets message = { 0 };
	size_t bit = 8;

	for (char *end; *fields; fields = end) {
		unsigned long value = strtoul(fields, &end, 0);

		for (unsigned long left = strtoul(end + 1, &end, 10); left--; bit++) {
			message.data[bit / 8] |= (value >> left & 1) << (7 - bit % 8);
		}
	}
	message.size = (bit + 7) / 8 + 2;
	seal(&message);
	return message;
}

static const struct {
	enum link_id link;
	struct message message;
	const char *fields;
} samples[] = {
	{ LINK_FORWARD,
	  { MESSAGE_ORDER, .ack_seq = 5, .msg_seq = 3, .order.code = ORDER_RELEASE },
	  "1/8 5/3 3/3 0/1 0/2  0/1 0/6  21/6 0/3" },
	{ LINK_REVERSE,
	  { MESSAGE_ORDER, .order = { ORDER_RELEASE, .ordq = 1 } },
	  "1/8 0/3 0/3 0/1 0/2  21/6 1/3 1/8" },
	{ LINK_REVERSE,
	  { MESSAGE_ORDER, .ack_req = 1, .order = { ORDER_REJECT, 4, .rejected_type = 0x15 } },
	  "1/8 0/3 0/3 1/1 0/2  31/6 2/3 4/8 0x15/8" },
	{ LINK_REVERSE,
	  { MESSAGE_ORDER, .order = { ORDER_REJECT, 5, 1, 29, 200 } },
	  "1/8 0/3 0/3 0/1 0/2  31/6 4/3 5/8 1/8 0/2 29/6 200/8" },
	{ LINK_REVERSE,
	  { MESSAGE_CONNECT_COMPLETION, .ack_seq = 2, .connect.sequence = 6 },
	  "0x0E/8 2/3 0/3 0/1 0/2  0/1 6/3" },
	{ LINK_FORWARD,
	  { MESSAGE_CONTROL, .use_time = 1, .action_time = 43,
	    .control = { 9, 54, { 2, { 0x00, 0x98 } } } },
	  "0x15/8 0/3 0/3 0/1 0/2  1/1 43/6  9/8 54/16 2/8 0x0098/16" },
	{ LINK_REVERSE,
	  { MESSAGE_CONTROL, .control = { 9, 54, { 3, { 1, 2, 3 } } } },
	  "0x0F/8 0/3 0/3 0/1 0/2  9/8 54/16 0/7 3/8 0x010203/24" },
	{ LINK_FORWARD,
	  { MESSAGE_SERVICE_CONNECT, .use_time = 1, .action_time = 63, .connect.sequence = 5,
	    .connect.control = { 1, .loops[0] = { 1, 2, .highest = 80 } },
	    .connect.config = { .mux = { 2, 1 },
				.rates = { 0xF0, 0x80 },
				.connection_count = 1,
				.connections = { { 9, 54, { 1, 2 }, 3 } },
				.fch = { 1, 0, { 5, 4 } } } },
	  "0x14/8 0/3 0/3 0/1 0/2  1/1 63/6  5/3 0/5  7/8 15/8  2/16 1/16 0xF0/8 0x80/8 1/8 "
	  "6/8 9/8 54/16 1/4 2/4 0/3 3/3 0/1 0/1  1/1 0/1 5/5 4/5 0/1 0/1 0/1 0/1 "
	  "0x13/8 5/8 0x84400A08/32 0/8" },
	{ LINK_FORWARD,
	  { MESSAGE_SERVICE_CONNECT, .connect.config = { { 1, 1 },
							 { 0xF0, 0xF0 },
							 1,
							 { { 1, 2, { 1, 1 } } },
							 .is95 = true } },
	  "0x14/8 0/9 0/7 0/8  7/8 12/8  1/16 1/16 0xF0F0/16 1/8  5/8 1/8 2/16 1/4 1/4" },
	{ LINK_REVERSE,
	  { MESSAGE_SERVICE_RESPONSE,
	    .connect = { 5, { { 2, 2 }, { 0xF0, 0xF0 }, .is95 = true }, PURPOSE_PROPOSE } },
	  "0x0D/8 0/9 5/3 2/4  0x13/8 7/8  2/16 2/16 0xF0F0/16 0/8" },
	{ LINK_FORWARD,
	  { MESSAGE_SERVICE_REQUEST, .connect = { 3, .purpose = PURPOSE_REJECT } },
	  "0x12/8 0/9 3/3 1/4" },
	{ LINK_FORWARD,
	  { MESSAGE_ORDER, .order = { ORDER_OPTION_REQUEST, .service_option = 0x801E } },
	  "1/8 0/9 0/7 19/6 3/3 0/8 0x801E/16" },
	{ LINK_FORWARD, { .kind = MESSAGE_ALERT }, "3/8 0/9 5/8 2/8 2/2 0/2 1/6 0/6" },
	{ LINK_REVERSE,
	  { MESSAGE_SCH_REQUEST, .sch_request = { 1, 2, 4, SCH_REQUEST_UNLIMITED, 300, 14 } },
	  "0x12/8 0/9 3/4  0/3 1/3 0/2 2/3 4/4 511/9  0/1 300/9 14/6 0/3 0/3" },
	{ LINK_REVERSE, { .kind = MESSAGE_SCH_REQUEST }, "0x12/8 0/9 0/4 0/1" },
};

TEST(the_tests_own_crc_has_the_known_check_value)
{
	assert_int_equal(crc_of((const uint8_t *)"123456789", 9), 0xD64E);
}

static void assert_encodes(enum link_id link, const struct message *message,
			   const struct octets *expected)
{
	uint8_t data[MESSAGE_MAX_OCTETS] = { 0 };

	assert_int_equal(signalling_encode(link, message, data), expected->size);
	assert_memory_equal(data, expected->data, expected->size);
}

TEST(each_message_is_written_and_read_as_its_fields_are_laid_out)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		struct octets expected = lay_out(samples[i].fields);
		struct message read;

		assert_encodes(samples[i].link, &samples[i].message, &expected);
		assert_int_equal(
			signalling_decode(samples[i].link, expected.data, expected.size, &read),
			MESSAGE_OK);
		assert_encodes(samples[i].link, &read, &expected);
	}
}

static enum message_result judge(enum link_id link, struct octets octets)
{
	struct message message;

	return signalling_decode(link, octets.data, octets.size, &message);
}

TEST(each_kind_of_damage_has_its_own_result)
{
	struct octets good = lay_out(samples[0].fields);
	struct octets bad = good;

	bad.size--;
	assert_int_equal(judge(LINK_FORWARD, bad), MESSAGE_ERR_LENGTH);
	bad = good;
	bad.data[3] ^= 1;
	assert_int_equal(judge(LINK_FORWARD, bad), MESSAGE_ERR_CRC);
	assert_int_equal(judge(LINK_REVERSE, lay_out("1/8 0/7 1/2 21/6 0/3")),
			 MESSAGE_ERR_ENCRYPTED);
	assert_int_equal(judge(LINK_REVERSE, lay_out("1/8 0/9 21/6 2/3 1/8")),
			 MESSAGE_ERR_STRUCTURE);
	assert_int_equal(judge(LINK_REVERSE, lay_out("0x0F/8 0/9 9/8 54/16 0/7 255/8 0/8")),
			 MESSAGE_ERR_STRUCTURE);
	assert_int_equal(judge(LINK_REVERSE, lay_out("0x3F/8 0/9 0xFFFF/16")), MESSAGE_OK);
}

/* Under ASan this also shows that no length field leads outside the message or the struct. */
TEST(behind_a_good_crc_any_octet_gives_a_message_or_a_refusal_of_its_fields)
{
	for (size_t i = 0; i < ARRAY_SIZE(samples); i++) {
		struct octets good = lay_out(samples[i].fields);

		for (size_t change = 256; change < 256 * (good.size - 2); change++) {
			struct octets changed = good;

			changed.data[change / 256] = (uint8_t)change;
			seal(&changed);

			enum message_result result = judge(samples[i].link, changed);

			assert_true(result != MESSAGE_ERR_LENGTH && result != MESSAGE_ERR_CRC);
		}
	}
}

TEST(an_action_time_names_the_next_such_frame_also_before_frame_0)
{
	assert_int_equal(action_time_of(0x1AB89EFAC), 43);
	assert_int_equal(action_time_of(-4), 63);
	assert_int_equal(action_frame_after(171, 43), 172);
	assert_int_equal(action_frame_after(172, 43), 428);
	assert_int_equal(action_frame_after(-192, 18), -184);
	assert_int_equal(action_frame_after(-1, 0), 0);
}

/* The octets follow 6.7.2.3.2.11, with the later header: an identifier, a length less 1, a value.
 */
TEST(statistics_are_cut_to_their_lengths_and_a_reserved_one_is_refused)
{
	const uint64_t statistics[STATISTIC_COUNT] = {
		[ACC_1] = 0x1ABCD, [OTHER_SYS_TIME] = 0x800000001
	};
	struct message message = { MESSAGE_PARAMETERS,
				   .parameters = {
					   2, { { .id = ACC_1 }, { .id = OTHER_SYS_TIME } } } };
	uint8_t octets[MESSAGE_MAX_OCTETS];

	assert_true(parameters_fill(&message.parameters, statistics));

	const size_t size = signalling_encode(LINK_REVERSE, &message, octets);

	assert_hex(octets, size - 2, "130B00000081F579A006611C0000000080");
	assert_int_equal(signalling_decode(LINK_REVERSE, octets, size, &message), MESSAGE_OK);
	assert_int_equal(message.parameters.count, 2);
	assert_int_equal(message.parameters.items[1].value, 0x800000001);
	message.parameters.items[0].id = ACC_7 + 1;
	assert_false(parameters_fill(&message.parameters, statistics));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_tests_own_crc_has_the_known_check_value),
		cmocka_unit_test(each_message_is_written_and_read_as_its_fields_are_laid_out),
		cmocka_unit_test(each_kind_of_damage_has_its_own_result),
		cmocka_unit_test(
			behind_a_good_crc_any_octet_gives_a_message_or_a_refusal_of_its_fields),
		cmocka_unit_test(an_action_time_names_the_next_such_frame_also_before_frame_0),
		cmocka_unit_test(statistics_are_cut_to_their_lengths_and_a_reserved_one_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
