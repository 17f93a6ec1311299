#include "engines/study/pool.h"

#include "engines/setup/method.h"
#include "engines/study/comparison.h"
#include "engines/study/loss.h"
#include "tests/unit/engines/measure/exact_interval.h"
#include "tests/unit/engines/study/runs.h"

/* A run with one error in each segment. */
struct made_up {
	enum side side;
	int64_t first; /* segment */
	int64_t segments;
	uint64_t seed;
	enum run_status status;
	bool mismatch;
	double sent_db; /* under power control, if not 0 */
};

/* The newest comes first. */
static struct pool *pool_of(const struct made_up *runs, size_t count)
{
	struct run_options options = request_of("{\"link\": \"forward\", \"ebnt\": 2}");
	struct pool *pool = pool_new();

	for (const struct made_up *made = runs; made < runs + count; made++) {
		options.start_frame = (1000 + made->first) * SEGMENT_FRAMES;
		options.frames = made->segments * SEGMENT_FRAMES;
		options.seed = made->seed;
		options.power =
			(struct power_control){ .on = made->sent_db != 0, .target_fer = 0.01 };
		method_complete(&options);

		struct run_record run = run_of(options, (uint64_t)made->segments);
		struct result_row *row = run.report.snapshot->rows;

		run.report.status = made->status;
		run.report.audit = made->mismatch ? AUDIT_MISMATCH : AUDIT_OK;
		row->measures[MEASURE_SENT_EBNT] = made->sent_db;
		pool_add(pool, &run, row, (struct pool_place){ "", AXIS_EBNT, made->side });
		run_record_release(&run);
	}
	return pool;
}

static void count_part(void *context UNUSED, int64_t id UNUSED, struct segment_range segments,
		       struct result_row *row)
{
	row->frames += (uint64_t)segments.count * SEGMENT_FRAMES;
	row->errors += (uint64_t)segments.count;
}

TEST(the_frames_are_those_of_the_union_of_the_runs_of_each_seed)
{
	unsigned short random[3] = { 1, 2, 3 };

	for (int trial = 0; trial < 300; trial++) {
		struct made_up runs[6] = { 0 };
		uint64_t covered[2] = { 0 };
		size_t count;

		for (struct made_up *run = runs; run < runs + ARRAY_SIZE(runs); run++) {
			run->first = nrand48(random) % 30;
			run->segments = 1 + nrand48(random) % 12;
			run->seed = nrand48(random) % 2;
			run->status = RUN_COMPLETE;
			covered[run->seed] |= ((1ULL << run->segments) - 1) << run->first;
		}
		struct pool *pool = pool_of(runs, ARRAY_SIZE(runs));
		const struct pool_point *point =
			pool_finish(pool, count_part, NULL, &count)->all.points;
		int segments = __builtin_popcountll(covered[0]) + __builtin_popcountll(covered[1]);

		assert_int_equal(point->errors, segments);
		assert_int_equal(point->frames, segments * SEGMENT_FRAMES);
		pool_free(pool);
	}
}

TEST(without_a_count_of_its_parts_the_shorter_of_two_overlapping_runs_is_left_out)
{
	const struct made_up runs[] = { { SIDE_A, 0, 2, .status = RUN_COMPLETE },
					{ SIDE_A, 1, 20, .status = RUN_COMPLETE } };
	struct pool *pool = pool_of(runs, ARRAY_SIZE(runs));
	size_t count;

	assert_int_equal(pool_finish(pool, NULL, NULL, &count)->all.points->frames, 10240);
	pool_free(pool);
}

TEST(a_run_that_could_end_early_is_worth_no_more_than_its_own_interval)
{
	struct run_record run = run_of(request_of("{\"max-fer\": \"1%\", \"frames\": 10240}"), 400);
	struct result_row *row = run.report.snapshot->rows;
	struct pool *pool = pool_new();
	size_t count;

	row->interval = spread_interval(100, 2560, SPREAD_INDEPENDENT, RESULT_TAIL);
	pool_add(pool, &run, row, (struct pool_place){ "", AXIS_EBNT, 0 });
	assert_in_range(pool_finish(pool, NULL, NULL, &count)->all.points->worth.frames, 2400,
			2600);
	run_record_release(&run);
	pool_free(pool);
}

/* Of these and a complete run of A, which has seed 1, and needed 5 dB if B is steered. */
static enum outcome outcome_beside(struct made_up newer, struct made_up older)
{
	const struct made_up runs[] = { { SIDE_A, 0, 20, 1, RUN_COMPLETE,
					  .sent_db = newer.sent_db != 0 ? 5 : 0 },
					newer,
					older };
	struct pool *pool = pool_of(runs, older.segments ? 3 : 2);
	size_t count;
	const struct pool_test *tests = pool_finish(pool, NULL, NULL, &count);
	struct comparison comparison = compare_tests(tests, count, &(struct comparison_goal){ 0 });

	comparison_release(&comparison);
	pool_free(pool);
	return comparison.outcome;
}

TEST(a_call_that_b_loses_is_a_regression_until_its_seed_has_been_completed)
{
	const struct made_up none = { 0 };
	const struct made_up good = { SIDE_B, 0, 20, 1, .status = RUN_COMPLETE };
	const struct made_up other_seed = { SIDE_B, 0, 20, 2, .status = RUN_COMPLETE };
	const struct made_up dropped = { SIDE_B, 0, 3, 1, .status = RUN_INTERRUPTED };
	const struct made_up miscounted = { SIDE_B, 0, 20, 1, RUN_COMPLETE, .mismatch = true };
	const struct made_up stopped = { SIDE_B, 0, 3, 1, .status = RUN_STOPPED };

	assert_int_equal(outcome_beside(good, none), OUTCOME_PASS);
	assert_int_equal(outcome_beside(dropped, none), OUTCOME_FAIL);
	assert_int_equal(outcome_beside(miscounted, none), OUTCOME_FAIL);
	assert_int_equal(outcome_beside(good, dropped), OUTCOME_PASS);
	assert_int_equal(outcome_beside(dropped, good), OUTCOME_FAIL);
	assert_int_equal(outcome_beside(other_seed, dropped), OUTCOME_FAIL);
	assert_int_equal(outcome_beside(stopped, none), OUTCOME_FAULT);
	assert_int_equal(outcome_beside(stopped, other_seed), OUTCOME_PASS);
}

TEST(under_power_control_the_level_decides_where_the_fers_are_equal)
{
	const struct made_up none = { 0 };
	struct made_up run = { SIDE_B, 0, 20, 2, RUN_COMPLETE, .sent_db = 5.3 };

	assert_int_equal(outcome_beside(run, none), OUTCOME_PASS);
	run.sent_db = 6;
	assert_int_equal(outcome_beside(run, none), OUTCOME_FAIL);
	run.sent_db = NAN;
	assert_int_equal(outcome_beside(run, none), OUTCOME_FAULT);
}

/* The log odds fall by 2 a dB. */
static double fer_at(double db)
{
	return 1 / (1 + exp(2 * db));
}

TEST(the_loss_is_the_distance_between_the_curves_of_the_two_receivers)
{
	struct run_options options = request_of("{\"link\": \"forward\", \"frames\": 1024000}");
	struct pool *pool = pool_new();
	size_t count;

	for (int step = 0; step < 16; step++) {
		const double db = options.levels.ebnt_db[LINK_FORWARD] = step / 4.0;
		struct run_record run = run_of(options, (uint64_t)(1024000 * fer_at(db - 0.4)));

		run.report.snapshot->rows->measures[MEASURE_REFERENCE_FER] = fer_at(db);
		loss_add(pool, &run, (char *[AXIS_COUNT]){ (char[]){ "" } });
		run_record_release(&run);
	}
	const struct shift loss = loss_of(pool_finish(pool, NULL, NULL, &count));

	assert_float_equal(loss.db, 0.4, 0.005);
	assert_true(count == 1 && loss.fer == 0.01);
	pool_free(pool);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_frames_are_those_of_the_union_of_the_runs_of_each_seed),
		cmocka_unit_test(
			without_a_count_of_its_parts_the_shorter_of_two_overlapping_runs_is_left_out),
		cmocka_unit_test(a_run_that_could_end_early_is_worth_no_more_than_its_own_interval),
		cmocka_unit_test(
			a_call_that_b_loses_is_a_regression_until_its_seed_has_been_completed),
		cmocka_unit_test(under_power_control_the_level_decides_where_the_fers_are_equal),
		cmocka_unit_test(the_loss_is_the_distance_between_the_curves_of_the_two_receivers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
