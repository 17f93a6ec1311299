#include "engines/study/level_search.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/engines/measure/exact_interval.h"
#include "tests/unit/unit.h"

#define SEARCHES 400

static const struct search_goal one_percent = { .fer = 0.01,
						.confidence = 0.95,
						.low_db = -10,
						.high_db = 30,
						.tolerance_db = 0.05,
						.over = FIGURE_EBNT };

/* Shaped like the K=9 rate 1/2 code: 1 % at 2.47 dB, falling 2.8 nepers a dB, ever faster. */
static double waterfall(double db)
{
	double x = db - 2.47;
	double log_odds = log(0.01 / 0.99) - 2.8 * x - (x > 0 ? 0.35 : 0.1) * x * x;

	return x < -12 ? 1 : 1 / (1 + exp(-log_odds));
}

/* As in Rayleigh fading: a tenth for each 10 dB, and 1 % at 12 dB. */
static double shallow(double db)
{
	return fmin(1, 0.01 * pow(10, (12 - db) / 10));
}

static double cliff(double db)
{
	return db < 1.234 ? 1 : 0;
}

static double floored(double db)
{
	return fmax(waterfall(db), 0.03);
}

static double clean(double db UNUSED)
{
	return 0;
}

/* By the gaps between errors, so that long probes are quick. */
static uint64_t draw_errors(unsigned short random[3], int64_t frames, double fer)
{
	uint64_t errors = 0;

	if (fer <= 0 || fer >= 1) {
		return fer <= 0 ? 0 : (uint64_t)frames;
	}
	for (double at = 0; (at += floor(log1p(-erand48(random)) / log1p(-fer)) + 1) <= frames;) {
		errors++;
	}
	return errors;
}

static struct level_search simulate(struct search_goal goal, double (*curve)(double), unsigned seed)
{
	unsigned short random[3] = { 0x330E, (unsigned short)(seed * 40503), (unsigned short)seed };
	struct level_search search = { .goal = goal };
	struct probe probes[SEARCH_ROUND_PROBES];
	size_t count;

	while ((count = level_search_next(&search, probes))) {
		for (size_t i = 0; i < count; i++) {
			uint64_t frames = (uint64_t)probes[i].frames;
			uint64_t errors =
				draw_errors(random, probes[i].frames, curve(probes[i].db));

			assert_true(frames && frames % SEGMENT_FRAMES == 0);
			assert_true(!goal.max_frames || probes[i].frames <= goal.max_frames);
			assert_true(probes[i].db >= goal.low_db && probes[i].db <= goal.high_db);
			level_search_add(&search, &(struct curve_point){
							  probes[i].db, frames, errors,
							  exact_interval(errors, frames, 0.95) });
		}
	}
	return search;
}

static void assert_honest(struct search_goal goal, double (*curve)(double), double truth_db,
			  enum search_state expected)
{
	unsigned covered = 0;
	unsigned as_expected = 0;
	double frames = 0;
	double worst = 0;

	for (unsigned seed = 1; seed <= SEARCHES; seed++) {
		struct level_search search = simulate(goal, curve, seed);
		struct crossing result = search.result;

		as_expected += search.state == expected;
		covered += result.low_db <= truth_db && truth_db <= result.high_db;
		worst = fmax(worst, fabs(result.db - truth_db));
		for (size_t i = 0; i < search.count; i++) {
			frames += (double)search.points[i].frames / SEARCHES;
		}
		if (search.state == SEARCH_FOUND) {
			assert_true(result.db - result.low_db <= goal.tolerance_db + 1e-6);
			assert_true(result.high_db - result.db <= goal.tolerance_db + 1e-6);
		}
	}
	print_message("covered %u of %u, worst error %.3f dB, %.0f frames a search\n", covered,
		      SEARCHES, worst, frames);
	assert_int_equal(as_expected, SEARCHES);
	assert_true(covered >= 0.95 * SEARCHES);
}

TEST(the_interval_holds_the_level_of_a_steep_curve)
{
	assert_honest(one_percent, waterfall, 2.47, SEARCH_FOUND);
}

TEST(the_interval_holds_the_level_of_a_shallow_curve)
{
	struct search_goal goal = one_percent;

	goal.tolerance_db = 0.5;
	assert_honest(goal, shallow, 12, SEARCH_FOUND);
}

TEST(a_cliff_is_found_too)
{
	assert_honest(one_percent, cliff, 1.234, SEARCH_FOUND);
}

TEST(too_few_frames_give_a_wider_interval_that_is_still_honest)
{
	struct search_goal goal = one_percent;

	goal.max_frames = 2048;
	assert_honest(goal, waterfall, 2.47, SEARCH_COARSE);
}

TEST(a_target_out_of_reach_is_not_bracketed)
{
	struct level_search above = simulate(one_percent, floored, 1);
	struct level_search below = simulate(one_percent, clean, 1);

	assert_int_equal(above.state, SEARCH_NOT_BRACKETED);
	assert_true(above.result.low_db == 30 && isinf(above.result.high_db));
	assert_int_equal(below.state, SEARCH_NOT_BRACKETED);
	assert_true(below.result.high_db == -10 && isnan(below.result.db));
}

/* An ideal Viterbi decoder's counts at rate 1/2; log10(FER) interpolates to 1 % at 2.475 dB. */
TEST(a_measured_curve_crosses_between_its_points)
{
	struct curve_point points[] = { { 1.5, 26796, 3000, { 0, 0 } },
					{ 2.0, 82575, 3000, { 0, 0 } },
					{ 2.5, 300000, 2801, { 0, 0 } },
					{ 3.0, 477584, 1000, { 0, 0 } } };

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		points[i].interval = exact_interval(points[i].errors, points[i].frames, 0.95);
	}
	struct crossing crossing = curve_crossing(points, ARRAY_SIZE(points), 0.01, 0);

	assert_true(crossing.low_db == 2.0 && crossing.high_db == 2.5);
	assert_true(fabs(crossing.db - 2.475) < 0.002);
}

TEST(a_higher_confidence_buys_its_bounds_with_more_frames)
{
	struct search_goal sure = one_percent;
	uint64_t frames[2] = { 0 };

	sure.confidence = 0.9999;
	for (unsigned seed = 1; seed <= 20; seed++) {
		const struct level_search searches[] = { simulate(one_percent, waterfall, seed),
							 simulate(sure, waterfall, seed) };

		assert_int_equal(searches[1].state, SEARCH_FOUND);
		assert_true(searches[1].result.low_db < 2.47 && searches[1].result.high_db > 2.47);
		for (size_t k = 0; k < 2; k++) {
			for (size_t i = 0; i < searches[k].count; i++) {
				frames[k] += searches[k].points[i].frames;
			}
		}
	}
	assert_in_range(frames[1], 3 * frames[0] / 2, 4 * frames[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_interval_holds_the_level_of_a_steep_curve),
		cmocka_unit_test(the_interval_holds_the_level_of_a_shallow_curve),
		cmocka_unit_test(a_cliff_is_found_too),
		cmocka_unit_test(too_few_frames_give_a_wider_interval_that_is_still_honest),
		cmocka_unit_test(a_target_out_of_reach_is_not_bracketed),
		cmocka_unit_test(a_measured_curve_crosses_between_its_points),
		cmocka_unit_test(a_higher_confidence_buys_its_bounds_with_more_frames),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
