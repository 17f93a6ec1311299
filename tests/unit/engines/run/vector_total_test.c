#include "engines/run/vector_total.h"

#include "engines/service/mso.h"
#include "engines/service/tdso.h"
#include "tests/unit/unit.h"

static const char *const names[] = { "THE_COUNTER" };

static bool add(struct vector_total *total, int64_t segment, uint64_t value, uint64_t truth,
		struct error *mismatch)
{
	return vector_total_add(total, segment, false, &(struct reading){ { value }, { truth } },
				mismatch);
}

TEST(a_total_outlasts_any_number_of_wraps)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct vector_total total = { .option = &mso_option, .vector = &vector };
	struct error mismatch;

	/* Past 2^32 too. */
	for (uint64_t truth = 4093; truth < 1ULL << 33; truth += 4093) {
		assert_true(add(&total, (int64_t)truth / 4093, truth & 0xFFFFFF, truth, &mismatch));
		assert_int_equal(total.totals[0], truth);
	}
}

TEST(a_counter_that_falls_back_is_a_mismatch_and_no_wrap)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct vector_total total = { .option = &mso_option, .vector = &vector };
	struct error mismatch;

	assert_true(add(&total, 1, 512, 512, &mismatch));
	assert_false(add(&total, 2, 500, 1024, &mismatch));
	assert_int_equal(total.totals[0], 500);
	assert_contains(mismatch.text, "THE_COUNTER is 500 in the mobile's snapshot 2");
	assert_contains(mismatch.text, "should be 1024");
}

TEST(cleared_counters_add_up_and_free_running_ones_count_from_their_first_reading)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct vector_total total = { .option = &tdso_option, .vector = &vector };
	struct error mismatch;

	assert_true(add(&total, 1, 500, 500, &mismatch) && add(&total, 2, 12, 12, &mismatch));
	assert_int_equal(total.totals[0], 512);
	vector.kind = VECTOR_FREE_RUNNING;
	total = (struct vector_total){ .option = &tdso_option, .vector = &vector };
	assert_true(add(&total, 0, 0xFFFFF0, 3, &mismatch) && add(&total, 1, 0x10, 35, &mismatch));
	assert_int_equal(total.totals[0], 32);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_total_outlasts_any_number_of_wraps),
		cmocka_unit_test(a_counter_that_falls_back_is_a_mismatch_and_no_wrap),
		cmocka_unit_test(
			cleared_counters_add_up_and_free_running_ones_count_from_their_first_reading),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
