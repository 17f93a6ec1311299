#include "engines/study/crossing.h"

#include <math.h>
#include <stdlib.h>

#include "tests/unit/engines/measure/exact_interval.h"
#include "tests/unit/unit.h"

#define LEVELS 9
#define TRIALS 1000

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

			assert_true(
				curve_shift(a, measure(e, true, points[1]), NULL, 0.01, &shift));
			missed +=
				e->loss_db < shift.interval.low || e->loss_db > shift.interval.high;
			alarms += shift.p < 0.05;
		}
		assert_in_range(missed, 0, TRIALS / 20);
		assert_true(e->loss_db > 0 ? alarms > TRIALS * 9 / 10 : alarms == missed);
	}
	assert_false(curve_shift((struct curve){ points[0], LEVELS },
				 (struct curve){ points[1], LEVELS }, NULL, 0.9, &shift));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_interval_of_a_shift_holds_the_truth_and_a_real_loss_is_found),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
