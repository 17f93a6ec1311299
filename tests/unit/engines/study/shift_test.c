/* Two decoders on the same noise, frame by frame. */
#include "engines/study/shift.h"

#include <stdio.h>

#include "engines/study/comparison.h"
#include "engines/study/loss.h"
#include "tests/unit/engines/study/runs.h"

#define LEVELS 7
#define SEGMENTS 20

static unsigned short generator[3] = { 1, 2, 3 };

struct experiment {
	double loss_db;
	double scatter_db; /* of the level that each decoder needs for a frame, about that of both
			    */
	int burst;	   /* frames in a row that need the same level */
};

/* The errors of each decoder at each level, in each segment. */
static uint64_t errors[SIDE_COUNT][LEVELS][SEGMENTS];

static double level_db(int level)
{
	return 1 + level / 2.0;
}

/* The inverse of a curve that is within a few per cent of full-rate RC1's. */
static double needed_db(double chance)
{
	const double log_odds = log((1 - chance) / chance);

	return 1 + (sqrt(fmax(2.06 * 2.06 + 1.08 * (log_odds - 0.9), 0)) - 2.06) / 0.54;
}

/* The two differ only by the loss, since their scatter is alike. */
static void simulate(const struct experiment *experiment)
{
	memset(errors, 0, sizeof(errors));
	for (int frame = 0; frame < SEGMENTS * SEGMENT_FRAMES; frame += experiment->burst) {
		const double chance = erand48(generator);

		for (int side = 0; chance < 0.7 && side < SIDE_COUNT; side++) {
			const double db =
				needed_db(chance) + side * experiment->loss_db +
				experiment->scatter_db * sqrt(12) * (erand48(generator) - 0.5);

			for (int level = 0; level < LEVELS && level_db(level) < db; level++) {
				errors[side][level][frame / SEGMENT_FRAMES] +=
					(uint64_t)experiment->burst;
			}
		}
	}
}

static struct run_record run_at(struct run_options options, int side, int level, int burst)
{
	uint64_t totals[SIDE_COUNT] = { 0 };
	double squares = 0;

	for (int segment = 0; segment < SEGMENTS; segment++) {
		totals[0] += errors[0][level][segment];
		totals[1] += errors[1][level][segment];
		squares += pow(
			(double)errors[1][level][segment] - (double)errors[0][level][segment], 2);
	}
	options.levels.ebnt_db[LINK_FORWARD] = level_db(level);
	struct run_record run = run_of(options, totals[side]);
	struct result_row *row = run.report.snapshot->rows;

	run.report.id = side * LEVELS + level;
	row->measures[MEASURE_REFERENCE_FER] = (double)totals[0] / (double)row->frames;
	row->measures[MEASURE_EXCESS_SQUARES] = squares;
	row->measures[MEASURE_BURST_FACTOR] = burst;
	return run;
}

static struct shift measure_loss(struct run_options options, int burst, bool paired)
{
	struct pool *pool = pool_new();
	size_t count;

	for (int level = 0; level < LEVELS; level++) {
		struct run_record run = run_at(options, 1, level, burst);

		if (!paired) {
			run.report.snapshot->rows->measures[MEASURE_EXCESS_SQUARES] = NAN;
		}
		loss_add(pool, &run, (char *[AXIS_COUNT]){ (char[]){ "" } });
		run_record_release(&run);
	}
	const struct shift loss = loss_of(pool_finish(pool, NULL, NULL, &count));

	pool_free(pool);
	return loss;
}

static int trials(void)
{
	const char *asked = getenv("TBSC_TRIALS");

	return asked ? (int)strtol(asked, NULL, 10) : 50;
}

TEST(pairs_narrow_the_interval_of_a_loss_and_it_still_holds_the_truth)
{
	static const struct experiment experiments[] = {
		{ 0, 0, 1 },	 { 0, 0.1, 1 },	  { 0.05, 0.05, 1 }, { 0.1, 0.1, 1 },
		{ 0.3, 0.1, 1 }, { 0.7, 0.3, 1 }, { 0, 0.5, 1 },     { 0.1, 0.1, 4 },
	};
	const struct run_options options = request_of("{\"link\": \"forward\"}");

	for (const struct experiment *e = experiments; e < experiments + ARRAY_SIZE(experiments);
	     e++) {
		double widths[2] = { 0 };
		int missed = 0;

		for (int trial = 0; trial < trials(); trial++) {
			simulate(e);
			for (int paired = 0; paired < 2; paired++) {
				const struct interval loss =
					measure_loss(options, e->burst, paired).interval;

				widths[paired] += (loss.high - loss.low) / 2 / trials();
				missed += paired &&
					  !(loss.low <= e->loss_db && e->loss_db <= loss.high);
			}
		}
		printf("loss %g dB, scatter %g dB, bursts of %d: +-%.3f dB alone, +-%.3f in pairs, "
		       "%d of %d missed\n",
		       e->loss_db, e->scatter_db, e->burst, widths[0], widths[1], missed, trials());
		assert_in_range(missed, 0, trials() / 20);
		assert_true(widths[1] < widths[0] * (e->loss_db + e->scatter_db <= 0.1 ? 0.6 : 1));
	}
}

static void count_part(void *context UNUSED, int64_t id, struct segment_range segments,
		       struct result_row *row)
{
	for (int64_t i = 0; i < segments.count; i++) {
		row->frames += SEGMENT_FRAMES;
		row->errors += errors[id / LEVELS][id % LEVELS][segments.first + i];
	}
}

static int count_changes(struct experiment experiment, pool_count_part *count_pairs)
{
	const struct run_options options = request_of("{\"link\": \"forward\"}");
	int changes = 0;

	for (int trial = 0; trial < trials(); trial++) {
		struct pool *pool = pool_new();
		size_t count;

		simulate(&experiment);
		for (int i = 0; i < SIDE_COUNT * LEVELS; i++) {
			struct run_record run = run_at(options, i / LEVELS, i % LEVELS, 1);

			pool_add(pool, &run, run.report.snapshot->rows,
				 (struct pool_place){ .conditions = "",
						      .label = (size_t)i / LEVELS });
			run_record_release(&run);
		}
		const struct pool_test *tests = pool_finish(pool, count_pairs, NULL, &count);
		struct comparison comparison =
			compare_tests(tests, count, &(struct comparison_goal){ 0 });

		changes += comparison.changes[CHANGE_NONE] < comparison.count;
		comparison_release(&comparison);
		pool_free(pool);
	}
	printf("loss %g dB, scatter %g dB, %s: %d of %d differ\n", experiment.loss_db,
	       experiment.scatter_db, count_pairs ? "in pairs" : "alone", changes, trials());
	return changes;
}

TEST(pairs_find_a_smaller_change_between_builds_with_no_more_false_alarms_than_allowed)
{
	const struct experiment worse = { 0.03, 0.05, 1 };

	assert_in_range(count_changes((struct experiment){ 0, 0.2, 1 }, count_part), 0,
			trials() * 8 / 100);
	assert_in_range(count_changes(worse, NULL), 0, trials() / 2);
	assert_in_range(count_changes(worse, count_part), trials() * 9 / 10, trials());
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pairs_narrow_the_interval_of_a_loss_and_it_still_holds_the_truth),
		cmocka_unit_test(
			pairs_find_a_smaller_change_between_builds_with_no_more_false_alarms_than_allowed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
