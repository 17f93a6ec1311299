#include "proto/sch_assignment.h"

#include "tests/unit/unit.h"

#define OCTETS_AT_MOST 32

/* Spaces are skipped. Returns the number of bits. */
static size_t pack(const char *text, uint8_t *octets)
{
	size_t count = 0;

	memset(octets, 0, OCTETS_AT_MOST);
	for (; *text; text++) {
		if (*text != ' ') {
			octets[count / 8] |= (uint8_t)((*text - '0') << (7 - count % 8));
			count++;
		}
	}
	return count;
}

static bool read_bits(const char *text, struct sch_assignment *assignment)
{
	uint8_t octets[OCTETS_AT_MOST];
	struct fields fields = fields_reader(octets, (pack(text, octets) + 7) / 8);

	*assignment = (struct sch_assignment){ 0 };
	sch_assignment_walk(&fields, assignment);
	return !fields.overrun;
}

static void assert_bits(struct sch_assignment assignment, const char *text)
{
	uint8_t expected[OCTETS_AT_MOST];
	uint8_t written[OCTETS_AT_MOST] = { 0 };
	struct fields fields = fields_writer(written, sizeof(written));
	struct sch_assignment read;

	assert_true(read_bits(text, &read));
	assert_memory_equal(&read, &assignment, sizeof(read));
	sch_assignment_walk(&fields, &assignment);
	assert_int_equal(fields.position, pack(text, expected));
	assert_memory_equal(written, expected, sizeof(written));
}

TEST(a_forward_grant_comes_with_its_entry_of_the_code_list)
{
	assert_bits((struct sch_assignment){ .count = { 1, 0 },
					     .grants = { { sch_grant(
						     0, (struct sch_terms){ 16, .code = 2 }, 1,
						     45) } } },
		    "000 1111 0 0 0  0  00  1 0 00000  0 0100 0100 000  000000000 0 00000000010 00"
		    "01  0 1111 1 01101 0100  0 0");
}

TEST(a_reverse_grant_and_a_release_share_a_message)
{
	assert_bits(
		(struct sch_assignment){
			.count = { 0, 2 },
			.grants = { [LINK_REVERSE] = { sch_grant(0, (struct sch_terms){ .rate = 4 },
								 1, -1),
						       sch_grant(1, (struct sch_terms){ .rate = 0 },
								 1, 64) } } },
		"000 1111 0 0 0  1 00001  0 0 0010  1 0 0000"
		"10  0 1111 1 11111 0010  1 0000 1 00000 0000  0 0  00  0 0");
}

TEST(the_rate_of_a_forward_grant_is_that_of_its_entry)
{
	struct sch_assignment read;

	/* With both optional fields, and entry 9 at 8x. */
	assert_true(read_bits("001 0000 0 1 1010 1 1  0  00  1 0 00000  1 1001 0011 000"
			      "000000001 0 00000000100 00  10  1 1111 0 1001  0 1111 0 1001  0 0",
			      &read));
	assert_int_equal(read.grants[LINK_FORWARD][0].rate_index, 3);
	assert_true(read.grants[LINK_FORWARD][1].rate_index > 4);
	assert_false(read_bits(
		"000 1111 0 0 0  0  11  00000000 00000000 00000000 00000000 00000000", &read));
}

TEST(a_grant_starts_in_the_next_frame_with_its_start_time)
{
	struct sch_assignment assignment = { 0 };
	struct sch_grant grant = sch_grant(0, (struct sch_terms){ .rate = 2 }, 1, 45);

	assert_int_equal(sch_grant_start(&assignment, &grant, 13), 45);
	assert_int_equal(sch_grant_start(&assignment, &grant, 44), 45);
	assert_int_equal(sch_grant_start(&assignment, &grant, -40), -19);
	assignment.start_time_unit = 3;
	assert_int_equal(sch_grant_start(&assignment, &grant, 60), 128 + 4 * 13);
	grant.start_included = 0;
	assert_int_equal(sch_grant_start(&assignment, &grant, 60), 61);
}

TEST(a_reverse_grant_has_its_cover_and_gain_and_may_start_far_ahead)
{
	const struct sch_assignment assignment = {
		7, .count = { 0, 1 },
		.grants[LINK_REVERSE] = { sch_grant(1, (struct sch_terms){ 4, 1, -3 }, 8, 1000) }
	};

	assert_bits(assignment, "111 1111 0 0 0  1 00000  1 1 0010  01  1 1111 1 11101 0010"
				"0 0  00  0  1 0 1 111101");
	assert_int_equal(sch_assignment_start(&assignment, 1000 - 256), 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_forward_grant_comes_with_its_entry_of_the_code_list),
		cmocka_unit_test(a_reverse_grant_and_a_release_share_a_message),
		cmocka_unit_test(the_rate_of_a_forward_grant_is_that_of_its_entry),
		cmocka_unit_test(a_grant_starts_in_the_next_frame_with_its_start_time),
		cmocka_unit_test(a_reverse_grant_has_its_cover_and_gain_and_may_start_far_ahead),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
