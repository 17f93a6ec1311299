#include "proto/tdso_record.h"

#include "tests/unit/hex.h"

TEST(a_directive_has_the_drafts_fields_bit_for_bit)
{
	static const struct {
		const char *hex;
		struct tdso_directive directive;
	} cases[] = {
		{ "01 01 1b 00 04 46 1e",
		  { 1, TDSO_DIRECTIVE, TDSO_BOTH_LINKS, 0, 1, { 1, 0, 4, 1, { 70, 30 } } } },
		{ "00 00 a0 00 03 02 55",
		  { 0, TDSO_PROPOSAL, TDSO_REVERSE, 1, 0, { 0, 0x55, 0, 0, { 3, 2 } } } },
		{ "04 06 48 00 ff 00",
		  { 4, TDSO_NO_FRESH_DATA, TDSO_FORWARD, 0, 0, { 1, 0, 2, 0, { 255, 0 } } } },
		{ "03 00 0d 00 64 00",
		  { 3,
		    TDSO_PROPOSAL,
		    TDSO_BOTH_LINKS,
		    0,
		    0,
		    { 1, 0, TDSO_FRESH_DATA, 1, { 100, 0 } } } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct control_record record;
		struct tdso_directive read;

		tdso_directive_encode(&record, cases[i].directive);
		assert_hex(record.data, record.size, cases[i].hex);
		assert_int_equal(tdso_directive_decode(&record, &read), REJECT_NONE);
		assert_memory_equal(&read, &cases[i].directive, sizeof(read));
		while (record.size--) {
			assert_int_equal(tdso_directive_decode(&record, &read), REJECT_STRUCTURE);
		}
	}
}

static enum reject_reason decode(const char *hex)
{
	struct control_record record = record_from_hex(hex);

	return tdso_directive_decode(&record, &(struct tdso_directive){ 0 });
}

TEST(reserved_and_impossible_values_are_out_of_range)
{
	assert_int_equal(decode("00 07 08 00 01 00"), REJECT_RANGE);
	assert_int_equal(decode("00 01 c8 00 01 00"), REJECT_RANGE);
	assert_int_equal(decode("00 01 0e 00 01 00"), REJECT_RANGE);
	assert_int_equal(decode("00 01 0a 00 00 01 00"), REJECT_RANGE);
	assert_int_equal(decode("00 01 09 00 00 65"), REJECT_RANGE);
	assert_int_equal(decode("00 01 02 80 09 01 00 55"), REJECT_RANGE);
	/* A fixed pattern may come with a buffer's size. */
	assert_int_equal(decode("00 01 02 00 09 01 00 55"), REJECT_NONE);
}

TEST(a_mini_message_restates_the_rate_of_sch0)
{
	uint8_t bits[3];

	tdso_mini_message(LINK_FORWARD, 1, 16, bits);
	assert_hex(bits, 3, "01 78 10");
	tdso_mini_message(LINK_FORWARD, 1, 0, bits);
	assert_hex(bits, 3, "01 00 00");
	tdso_mini_message(LINK_REVERSE, 2, 8, bits);
	assert_hex(bits, 3, "02 47 e0");
	tdso_mini_message(LINK_REVERSE, 1, 0, bits);
	assert_hex(bits, 3, "02 20 00");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_directive_has_the_drafts_fields_bit_for_bit),
		cmocka_unit_test(reserved_and_impossible_values_are_out_of_range),
		cmocka_unit_test(a_mini_message_restates_the_rate_of_sch0),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
