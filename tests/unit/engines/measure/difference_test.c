#include "engines/measure/difference.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

#define LEVELS 9
#define TRIALS 1000

/* From the hypergeometric distribution in exact fractions. The third is Fisher's tea tasting. */
TEST(fishers_test_gives_the_exact_values)
{
	static const struct {
		uint64_t counts[4];
		double p;
	} rows[] = {
		{ { 50, 10000, 65, 10000 }, 0.1902162598685362 },
		{ { 50, 10000, 75, 10000 }, 0.030882737696192184 },
		{ { 3, 4, 1, 4 }, 34.0 / 70 },
		{ { 0, 512, 5, 512 }, 0.061889949381655804 },
		{ { 10, 1000, 200, 50000 }, 0.017878143345400145 },
		{ { 0, 512, 100, 512 }, 7.382472975207588e-33 },
		{ { 512, 512, 500, 512 }, 0.00045746711555456307 },
		{ { 0, 512, 0, 1024 }, 1 },
		{ { 512, 512, 512, 512 }, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const uint64_t *n = rows[i].counts;

		assert_true(fabs(fisher_p(n[0], n[1], n[2], n[3]) / rows[i].p - 1) < 1e-9);
		assert_true(fabs(fisher_p(n[2], n[3], n[0], n[1]) / rows[i].p - 1) < 1e-9);
	}
	/* Two standard deviations apart, where the normal distribution is as good as exact. */
	assert_true(fabs(fisher_p(1000000000, 1000000000000, 1000089398, 1000000000000) - 0.0455) <
		    1e-4);
}

TEST(holm_steps_down_and_never_reorders)
{
	double p[] = { 0.04, 0.01, 0.03, 0.005, 0.9 };
	const double expected[] = { 0.09, 0.04, 0.09, 0.025, 0.9 };

	holm_adjust(p, ARRAY_SIZE(p));
	for (size_t i = 0; i < ARRAY_SIZE(p); i++) {
		assert_true(fabs(p[i] - expected[i]) < 1e-12);
	}
}

static unsigned short generator[3] = { 1, 2, 3 };

/* Within a few per cent of full-rate RC1 on the forward link, from 1 to 4 dB. */
static double true_fer(double db)
{
	return 1 / (1 + exp(0.9 + 2.06 * (db - 1) + 0.27 * (db - 1) * (db - 1)));
}

static double normal(void)
{
	double radius = sqrt(-2 * log(1 - erand48(generator)));

	return radius * cos(2 * M_PI * erand48(generator));
}

struct experiment {
	uint64_t frames;
	double step_db;
	double offset_db; /* of the second curve's levels */
	double loss_db;	  /* of its receiver */
	bool shared_noise;
};

static struct curve measure(const struct experiment *experiment, bool second,
			    struct curve_point *points)
{
	double luck = normal();

	for (size_t i = 0; i < LEVELS; i++) {
		double db = 1 + (double)i * experiment->step_db + second * experiment->offset_db;
		double fer = true_fer(db - second * experiment->loss_db);
		double mean = fer * (double)experiment->frames;

		luck = experiment->shared_noise ? luck : normal();
		uint64_t errors = (uint64_t)llround(fmax(mean + luck * sqrt(mean * (1 - fer)), 0));

		points[i] = (struct curve_point){ db, experiment->frames, errors,
						  exact_interval(errors, experiment->frames,
								 RESULT_CONFIDENCE) };
	}
	return (struct curve){ points, LEVELS };
}

TEST(the_interval_of_a_shift_holds_the_truth_and_a_real_loss_is_found)
{
	static const struct experiment experiments[] = {
		{ 10240, 0.5, 0, 0, false },	   { 10240, 0.5, 0, 0, true },
		{ 2048, 0.5, 0, 0, false },	   { 10240, 0.25, 0, 0, true },
		{ 10000000, 0.5, 0.25, 0, false }, { 10000000, 1, 0.5, 0, false },
		{ 10240, 0.5, 0, 0.3, true },	   { 10000000, 1, 0, 0.3, false },
	};
	struct curve_point points[2][LEVELS];
	struct shift shift;

	for (const struct experiment *e = experiments; e < experiments + ARRAY_SIZE(experiments);
	     e++) {
		int missed = 0;
		int alarms = 0;

		for (int i = 0; i < TRIALS; i++) {
			struct curve a = measure(e, false, points[0]);

			assert_true(curve_shift(a, measure(e, true, points[1]), 0.01, &shift));
			missed +=
				e->loss_db < shift.interval.low || e->loss_db > shift.interval.high;
			alarms += shift.p < 0.05;
		}
		assert_in_range(missed, 0, TRIALS / 20);
		assert_true(e->loss_db > 0 ? alarms > TRIALS * 9 / 10 : alarms == missed);
	}
	assert_false(curve_shift((struct curve){ points[0], LEVELS },
				 (struct curve){ points[1], LEVELS }, 0.9, &shift));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fishers_test_gives_the_exact_values),
		cmocka_unit_test(holm_steps_down_and_never_reorders),
		cmocka_unit_test(the_interval_of_a_shift_holds_the_truth_and_a_real_loss_is_found),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
