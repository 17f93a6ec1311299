#include "engines/run/gauge.h"

#include "engines/service/mso.h"
#include "engines/service/tdso.h"
#include "tests/unit/unit.h"

static const char *const names[] = { "THE_COUNTER" };

static bool read_one(struct gauge *gauge, uint64_t reading, uint64_t truth, struct error *mismatch)
{
	return gauge_read(gauge, &reading, &truth, mismatch);
}

static uint64_t total(const struct gauge *gauge)
{
	return gauge_totals(gauge, gauge->segment)[0];
}

TEST(a_total_outlasts_any_number_of_wraps)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct gauge gauge = { .option = &mso_option, .vector = &vector };
	struct error mismatch;

	/* Past 2^32 too. */
	for (uint64_t truth = 4093; truth < 1ULL << 33; truth += 4093) {
		assert_true(read_one(&gauge, truth & 0xFFFFFF, truth, &mismatch));
		assert_int_equal(total(&gauge), truth);
	}
}

TEST(a_counter_that_falls_back_is_a_mismatch_and_no_wrap)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct gauge gauge = { .option = &mso_option, .vector = &vector };
	struct error mismatch;

	assert_true(read_one(&gauge, 512, 512, &mismatch));
	assert_false(read_one(&gauge, 500, 1024, &mismatch));
	assert_int_equal(total(&gauge), 500);
	assert_contains(mismatch.text, "THE_COUNTER is 500 in the mobile's snapshot 2");
	assert_contains(mismatch.text, "should be 1024");
}

TEST(cleared_counters_add_up_and_free_running_ones_count_from_their_first_reading)
{
	struct counter_vector vector = { VECTOR_RETRIEVED, .names = names, .count = 1 };
	struct gauge gauge = { .option = &tdso_option, .vector = &vector };
	struct error mismatch;

	assert_true(read_one(&gauge, 500, 500, &mismatch) && read_one(&gauge, 12, 12, &mismatch));
	assert_int_equal(total(&gauge), 512);
	vector.kind = VECTOR_FREE_RUNNING;
	gauge = (struct gauge){ .option = &tdso_option, .vector = &vector, .segment = -1 };
	assert_true(read_one(&gauge, 0xFFFFF0, 3, &mismatch) &&
		    read_one(&gauge, 0x10, 35, &mismatch));
	assert_int_equal(total(&gauge), 32);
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
