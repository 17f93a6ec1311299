#include "engines/measure/run_figures.h"

#include <stdlib.h>

#include "tests/unit/unit.h"

#define FORWARD_FCH ((struct scope){ LINK_FORWARD, CHANNEL_FCH, ROW_ALL })

static enum verdict verdict_of(const struct limits *limits, double value, double low, double high)
{
	return figure_judge(limits, FIGURE_LOSS, FORWARD_FCH, value, (struct interval){ low, high })
		.verdict;
}

TEST(a_figure_is_judged_by_all_of_its_interval)
{
	struct limits limits = { 0 };

	assert_int_equal(verdict_of(&limits, 1, 0, 2), VERDICT_NONE);
	limits_set(&limits, (struct limit){ FIGURE_LOSS, EVERY_ROW, false, 3 });
	assert_int_equal(verdict_of(&limits, 2, -INFINITY, 3), VERDICT_PASS);
	assert_int_equal(verdict_of(&limits, 2, 1, 3.1), VERDICT_UNDECIDED);
	assert_int_equal(verdict_of(&limits, NAN, 3.1, INFINITY), VERDICT_FAIL);
	assert_int_equal(verdict_of(&limits, 3, NAN, NAN), VERDICT_PASS);
	assert_int_equal(verdict_of(&limits, NAN, NAN, NAN), VERDICT_UNDECIDED);
	limits_set(&limits, (struct limit){ FIGURE_LOSS, EVERY_ROW, true, 1 });
	assert_int_equal(verdict_of(&limits, 2, 1, 3), VERDICT_PASS);
	assert_int_equal(verdict_of(&limits, 2, 0.9, 3), VERDICT_UNDECIDED);
	assert_int_equal(verdict_of(&limits, 0.5, NAN, NAN), VERDICT_FAIL);
}

TEST(the_narrowest_limit_counts)
{
	const struct scope half = { LINK_FORWARD, CHANNEL_FCH, ROW_HALF };
	const struct scope any_half = { SCOPE_ANY, SCOPE_ANY, ROW_HALF };
	struct limits limits = { 0 };

	limits_set(&limits, (struct limit){ FIGURE_FER, any_half, false, 0.05 });
	limits_set(&limits,
		   (struct limit){
			   FIGURE_FER, { LINK_FORWARD, CHANNEL_FCH, SCOPE_ANY }, false, 0.01 });
	assert_true(limits_on(&limits, FIGURE_FER, half).high == 0.05);
	assert_true(limits_on(&limits, FIGURE_FER, FORWARD_FCH).high == 0.01);
	assert_true(isnan(limits_on(&limits, FIGURE_LOSS, half).high));
	limits_set(&limits, (struct limit){ FIGURE_FER, any_half, false, NAN });
	assert_true(limits_on(&limits, FIGURE_FER, half).high == 0.01);
}

TEST(normal_deviates_are_those_of_the_tables)
{
	assert_float_equal(normal_deviate(0.5), 0.674490, 1e-6);
	assert_float_equal(normal_deviate(0.95), 1.959964, 1e-6);
	assert_float_equal(normal_deviate(0.999999), 4.891638, 1e-5);
}

/* Clopper and Pearson give 0.8144 to 1.2150 % for 100 of 10,000. */
TEST(throughput_has_the_interval_of_the_frames_that_came_right)
{
	struct snapshot *snapshot = snapshot_new();
	struct result_row *row = snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);

	row->frames = 10000;
	row->errors = 100;
	row->measures[MEASURE_THROUGHPUT] = 9900;
	const struct interval bounds = measure_interval(&(struct criteria){ .confidence = 0.95 },
							snapshot, row, MEASURE_THROUGHPUT);

	assert_float_equal(bounds.low, 10000 - 121.50, 0.01);
	assert_float_equal(bounds.high, 10000 - 81.44, 0.01);
	snapshot_free(snapshot);
}

/* One frame in 100 is bad. Most of those have 2 % of their bits wrong, and a tenth have half. */
TEST(the_interval_of_a_ber_holds_when_bits_go_wrong_in_clumps)
{
	const double truth = 0.01 * (0.9 * 0.02 + 0.1 * 0.5);
	unsigned short seed[3] = { 1, 2, 3 };
	struct snapshot *snapshot = snapshot_new();
	struct result_row *row = snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	int below = 0;

	for (int run = 0; run < 500; run++) {
		row->frames = 2048;
		row->errors = 0;
		row->measures[MEASURE_BER] = 0;
		for (uint64_t frame = 0; frame < row->frames; frame++) {
			const double draw = erand48(seed);

			row->errors += draw < 0.01;
			row->measures[MEASURE_BER] += (draw < 0.001  ? 0.5
						       : draw < 0.01 ? 0.02
								     : 0) /
						      2048;
		}
		below += measure_interval(&(struct criteria){ .confidence = 0.95 }, snapshot, row,
					  MEASURE_BER)
				 .high < truth;
	}
	assert_in_range(below, 0, 12);
	snapshot_free(snapshot);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_figure_is_judged_by_all_of_its_interval),
		cmocka_unit_test(the_narrowest_limit_counts),
		cmocka_unit_test(normal_deviates_are_those_of_the_tables),
		cmocka_unit_test(throughput_has_the_interval_of_the_frames_that_came_right),
		cmocka_unit_test(the_interval_of_a_ber_holds_when_bits_go_wrong_in_clumps),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
