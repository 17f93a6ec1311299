#include "engines/measure/verdict.h"

#include <math.h>
#include <stdlib.h>

#include "engines/measure/boundary.h"
#include "engines/measure/interval.h"
#include "tests/unit/engines/measure/exact_interval.h"
#include "tests/unit/unit.h"

#define SEGMENT 512
#define MAX_ROWS 4

static const struct criteria half_percent = { .max_fer = 0.005, .confidence = 0.95 };

/* A link whose bad frames come in runs of this mean length, or independently if that is 0. */
struct source {
	double fer;
	double burst;
	uint64_t bad_from; /* the burst at hand */
	uint64_t bad_until;
};

struct tally {
	double share[VERDICT_COUNT];
	double covered; /* runs whose first interval holds the true FER */
	double segments;
};

static unsigned short seed[3];

/* The failures before the first success. */
static uint64_t geometric(double chance)
{
	return chance > 0 ? (uint64_t)(log(1 - erand48(seed)) / log1p(-chance)) : 1ULL << 60;
}

static void next_burst(struct source *source, uint64_t from)
{
	double fer = source->fer;

	if (source->burst == 0) {
		source->bad_from = from + geometric(fer);
		source->bad_until = source->bad_from + 1;
		return;
	}
	source->bad_from = from + 1 + geometric(fer / (1 - fer) / source->burst);
	source->bad_until = source->bad_from + 1 + geometric(1 / source->burst);
}

static void count_segment(struct source *source, struct result_row *row)
{
	uint64_t start = row->frames;

	row->frames += SEGMENT;
	while (source->bad_from < row->frames) {
		row->errors += MIN(source->bad_until, row->frames) - MAX(source->bad_from, start);
		if (source->bad_until > row->frames) {
			break;
		}
		next_burst(source, source->bad_until);
	}
}

static struct snapshot *with_rows(size_t count)
{
	struct snapshot *snapshot = snapshot_new();

	while (snapshot->row_count < count) {
		snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	}
	return snapshot;
}

/* Returns the snapshot that ends the run. */
static struct snapshot *run_once(struct criteria criteria, int64_t segments,
				 const struct source *models, size_t rows)
{
	struct judge *judge = judge_new(&criteria, segments);
	struct snapshot *snapshot = with_rows(rows);
	struct source sources[MAX_ROWS];

	for (size_t i = 0; i < rows; i++) {
		sources[i] = models[i];
		next_burst(&sources[i], 0);
	}
	while (!snapshot->decision.ended_by) {
		snapshot->segment++;
		for (size_t i = 0; i < rows; i++) {
			count_segment(&sources[i], &snapshot->rows[i]);
		}
		judge_snapshot(judge, snapshot);
	}
	judge_free(judge);
	return snapshot;
}

static struct tally simulate(struct criteria criteria, int64_t segments,
			     const struct source *models, size_t rows, int runs)
{
	struct tally tally = { 0 };

	memcpy(seed, (unsigned short[]){ 1, 2, 3 }, sizeof(seed));
	for (int run = 0; run < runs; run++) {
		struct snapshot *last = run_once(criteria, segments, models, rows);
		struct interval interval = row_interval(&last->rows[0]);

		tally.share[last->decision.verdict] += 1.0 / runs;
		tally.covered +=
			(double)(interval.low <= models->fer && models->fer <= interval.high) /
			runs;
		tally.segments += (double)last->segment / runs;
		snapshot_free(last);
	}
	print_message("FER %g, bursts of %g, %zu rows, cap %d: pass %.4f, fail %.4f, covered %.3f, "
		      "%.0f frames\n",
		      models->fer, models->burst, rows, (int)segments * SEGMENT,
		      tally.share[VERDICT_PASS], tally.share[VERDICT_FAIL], tally.covered,
		      tally.segments * SEGMENT);
	return tally;
}

/* The rule spends nearly all its risk, so a sample may lie three standard errors above it. */
static bool within_risk(double share, double risk, int runs)
{
	return share <= risk + 3 * sqrt(risk * (1 - risk) / runs);
}

static void assert_risks(struct tally tally, double risk, int runs)
{
	assert_true(within_risk(tally.share[VERDICT_PASS], risk, runs));
	assert_true(within_risk(tally.share[VERDICT_FAIL], risk, runs));
	assert_true(within_risk(1 - tally.covered, 0.05, runs));
}

TEST(a_link_at_the_limit_keeps_both_risks_at_any_cap)
{
	heavy();

	static const struct {
		int64_t segments;
		int runs;
	} cases[] = { { 2, 10000 }, { 20, 5000 }, { 200, 600 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_risks(simulate(half_percent, cases[i].segments,
				      &(struct source){ .fer = 0.005 }, 1, cases[i].runs),
			     0.05, cases[i].runs);
	}
}

/* The verdict on this many errors, after earlier snapshots that lay right at the limit. */
static enum verdict verdict_at(int64_t segment, int64_t segments, uint64_t errors)
{
	struct judge *judge = judge_new(&half_percent, segments);
	struct snapshot *snapshot = with_rows(1);

	while (snapshot->segment++ < segment) {
		snapshot->rows[0].frames += SEGMENT;
		snapshot->rows[0].errors =
			snapshot->segment < segment ? snapshot->rows[0].frames / 200 : errors;
		judge_snapshot(judge, snapshot);
	}
	enum verdict verdict = snapshot->decision.verdict;

	snapshot_free(snapshot);
	judge_free(judge);
	return verdict;
}

/* No sample: every path is followed frame by frame, so the bound is held without any slack. */
TEST(the_exact_risks_are_within_five_percent_and_nearly_all_used)
{
	enum { SEGMENTS = 20, COUNTS = 100 };
	double alive[COUNTS] = { 1 };
	double ended[VERDICT_COUNT] = { 0 };

	for (int64_t segment = 1; segment <= SEGMENTS; segment++) {
		for (int frame = 0; frame < SEGMENT; frame++) {
			for (size_t count = COUNTS - 1; count > 0; count--) {
				alive[count] = 0.995 * alive[count] + 0.005 * alive[count - 1];
			}
			alive[0] *= 0.995;
		}
		for (size_t count = 0; count < COUNTS; count++) {
			enum verdict verdict = verdict_at(segment, SEGMENTS, count);

			ended[verdict] += alive[count];
			alive[count] *= verdict == VERDICT_NONE;
		}
	}
	print_message("pass %.5f, fail %.5f\n", ended[VERDICT_PASS], ended[VERDICT_FAIL]);
	assert_true(ended[VERDICT_PASS] + ended[VERDICT_FAIL] + ended[VERDICT_UNDECIDED] >
		    1 - 1e-9);
	assert_true(ended[VERDICT_PASS] <= 0.05 && ended[VERDICT_PASS] > 0.04);
	assert_true(ended[VERDICT_FAIL] <= 0.05 && ended[VERDICT_FAIL] > 0.04);
}

TEST(the_risk_follows_the_confidence)
{
	heavy();

	struct criteria strict = { .max_fer = 0.02, .confidence = 0.99 };

	assert_risks(simulate(strict, 10, &(struct source){ .fer = 0.02 }, 1, 8000), 0.01, 8000);
}

TEST(several_rows_keep_the_risks_of_one)
{
	heavy();

	const struct source all[] = {
		{ .fer = 0.005 }, { .fer = 0.005 }, { .fer = 0.005 }, { .fer = 0.005 }
	};
	const struct source one[] = { { .fer = 0.005 }, { .fer = 0 } };

	assert_risks(simulate(half_percent, 20, all, 4, 3000), 0.05, 3000);
	assert_risks(simulate(half_percent, 20, one, 2, 3000), 0.05, 3000);
}

/* It applies the test for a fixed length at every snapshot. */
TEST(the_obvious_rule_breaks_both_risks)
{
	enum { RUNS = 4000, SEGMENTS = 20 };
	double passes = 0;
	double fails = 0;

	for (int run = 0; run < RUNS; run++) {
		struct source source = { .fer = 0.005 };
		struct result_row row = { 0 };
		struct interval bounds = { 0, 1 };

		next_burst(&source, 0);
		for (int i = 0; i < SEGMENTS && bounds.low < 0.005 && bounds.high > 0.005; i++) {
			count_segment(&source, &row);
			bounds = exact_interval(row.errors, row.frames, 0.90);
		}
		passes += bounds.high <= 0.005;
		fails += bounds.low >= 0.005;
	}
	print_message("pass %.4f, fail %.4f\n", passes / RUNS, fails / RUNS);
	assert_false(within_risk(passes / RUNS, 0.10, RUNS));
	assert_false(within_risk(fails / RUNS, 0.10, RUNS));
}

TEST(links_away_from_the_limit_are_decided_rightly_and_early)
{
	struct tally good = simulate(half_percent, 20, &(struct source){ .fer = 0.0025 }, 1, 2000);
	struct tally bad = simulate(half_percent, 20, &(struct source){ .fer = 0.01 }, 1, 2000);

	assert_true(good.share[VERDICT_PASS] > 0.95 && good.segments < 10);
	assert_true(bad.share[VERDICT_FAIL] > 0.99 && bad.segments < 6);
}

static void assert_ends(struct snapshot *last, enum verdict verdict, enum ended_by ended_by,
			int64_t segment)
{
	assert_int_equal(last->decision.verdict, verdict);
	assert_int_equal(last->decision.ended_by, ended_by);
	assert_int_equal(last->segment, segment);
	snapshot_free(last);
}

TEST(a_clean_link_passes_half_a_percent_within_2048_frames_at_any_cap)
{
	const struct source clean[MAX_ROWS] = { 0 };

	for (int64_t segments = 2; segments <= 1LL << 31; segments *= 2) {
		struct snapshot *last = run_once(half_percent, segments, clean, MAX_ROWS);

		assert_int_equal(last->decision.verdict, VERDICT_PASS);
		assert_in_range(last->segment * SEGMENT, 1024, 2048);
		snapshot_free(last);
	}
	/* One clean segment gives a confidence of 92.3 %. */
	assert_ends(run_once(half_percent, 1, clean, 1), VERDICT_UNDECIDED, ENDED_BY_FRAMES, 1);
}

static enum verdict look_once(double limit, uint64_t errors, uint64_t frames)
{
	struct judge *judge = judge_new(
		&(struct criteria){ .max_fer = limit, .confidence = 0.95, .rule = RULE_FIXED }, 1);
	struct snapshot *snapshot = with_rows(1);

	snapshot->segment = 1;
	snapshot->rows[0].errors = errors;
	snapshot->rows[0].frames = frames;
	judge_snapshot(judge, snapshot);
	enum verdict verdict = snapshot->decision.verdict;

	snapshot_free(snapshot);
	judge_free(judge);
	return verdict;
}

/* From SciPy's binomial distribution. */
TEST(the_fixed_rule_is_the_exact_binomial_test)
{
	static const struct {
		uint64_t errors, passes_from, fails_up_to;
	} table[] = { { 1, 947, 10 },	{ 2, 1258, 71 },    { 3, 1549, 164 },
		      { 5, 2100, 395 }, { 10, 3389, 1086 }, { 32, 8591, 4663 } };

	for (size_t i = 0; i < ARRAY_SIZE(table); i++) {
		uint64_t errors = table[i].errors;

		assert_int_equal(look_once(0.005, errors, table[i].passes_from), VERDICT_PASS);
		assert_int_equal(look_once(0.005, errors, table[i].passes_from - 1),
				 VERDICT_UNDECIDED);
		assert_int_equal(look_once(0.005, errors, table[i].fails_up_to), VERDICT_FAIL);
		assert_int_equal(look_once(0.005, errors, table[i].fails_up_to + 1),
				 VERDICT_UNDECIDED);
	}
	assert_int_equal(look_once(0.005, 0, 0), VERDICT_UNDECIDED);
	assert_int_equal(look_once(1e-12, 0, 1ULL << 40), VERDICT_UNDECIDED);
	assert_int_equal(look_once(1e-12, 1, 512), VERDICT_FAIL);
	assert_int_equal(look_once(0.5, 1ULL << 30, 1ULL << 31), VERDICT_UNDECIDED);
	assert_int_equal(look_once(0.999, 512, 512), VERDICT_UNDECIDED);
}

/* Four tosses of a coin have 16 paths, and 4 of them have no event in the first two. */
TEST(a_boundary_charges_each_path_once)
{
	struct boundary boundary = { 0 };

	assert_int_equal(boundary_look(&boundary, 2, 1, 0.3), 1);
	assert_float_equal(boundary.spent, 4.0 / 16, 1e-7);
	/* One event in four tosses has 4 paths, of which 2 crossed before. */
	assert_int_equal(boundary_look(&boundary, 4, 1, 0.4), 2);
	assert_float_equal(boundary.spent, 6.0 / 16, 1e-7);
	boundary_release(&boundary);
}

TEST(the_fixed_rule_takes_all_the_frames)
{
	struct criteria fixed = { .max_fer = 0.005, .confidence = 0.95, .rule = RULE_FIXED };

	assert_ends(run_once(fixed, 20, &(struct source){ .fer = 0.5 }, 1), VERDICT_FAIL,
		    ENDED_BY_FRAMES, 20);
}

TEST(one_bad_row_fails_the_run)
{
	const struct source links[] = { { .fer = 0 }, { .fer = 0.2 } };

	assert_ends(run_once(half_percent, 20, links, 2), VERDICT_FAIL, ENDED_BY_VERDICT, 1);
}

TEST(min_errors_waits_for_every_row)
{
	const struct source links[] = { { .fer = 1 }, { .fer = 0 } };
	struct criteria criteria = { .min_errors = 1025 };

	assert_ends(run_once(criteria, 9, links, 1), VERDICT_NONE, ENDED_BY_MIN_ERRORS, 3);
	assert_ends(run_once(criteria, 9, links, 2), VERDICT_NONE, ENDED_BY_FRAMES, 9);
	criteria = half_percent;
	criteria.min_errors = 1024;
	assert_ends(run_once(criteria, 9, links, 1), VERDICT_FAIL, ENDED_BY_VERDICT, 2);
}

TEST(counters_that_fail_the_audit_fail_the_run)
{
	struct judge *judge = judge_new(&half_percent, 20);
	struct snapshot *snapshot = with_rows(1);

	snapshot->segment = 1;
	snapshot->rows[0].frames = 100000;
	snapshot->audit = AUDIT_MISMATCH;
	judge_snapshot(judge, snapshot);
	assert_int_equal(snapshot->decision.decided_by, DECIDED_BY_AUDIT);
	assert_ends(snapshot, VERDICT_FAIL, ENDED_BY_VERDICT, 1);
	judge_free(judge);
}

TEST(bursts_break_the_risks_unless_they_are_allowed_for)
{
	const struct source link = { .fer = 0.005, .burst = 5 };
	struct criteria aware = half_percent;
	struct tally unaware = simulate(half_percent, 20, &link, 1, 500);

	assert_true(unaware.share[VERDICT_PASS] > 0.3 && unaware.share[VERDICT_FAIL] > 0.2);
	aware.errors.bursts = BURSTS_UNKNOWN;
	for (int64_t segments = 4; segments <= 500; segments *= 5) {
		assert_risks(simulate(aware, segments, &link, 1, 300), 0.05, 300);
	}
}

TEST(the_intervals_of_a_long_bursty_run_are_not_idly_wide)
{
	const struct source link = { .fer = 0.01, .burst = 10 };
	const struct criteria aware = { .errors.bursts = BURSTS_UNKNOWN };
	double covered = simulate(aware, 256, &link, 1, 500).covered;

	assert_true(within_risk(1 - covered, 0.05, 500) && covered < 0.985);
}

TEST(isolated_errors_under_power_control_get_a_useful_interval)
{
	struct judge *judge =
		judge_new(&(struct criteria){ .errors.bursts = BURSTS_OF_POWER_CONTROL }, 2);
	struct snapshot *snapshot = with_rows(1);

	for (snapshot->segment = 1; snapshot->segment <= 2; snapshot->segment++) {
		snapshot->rows[0].frames += SEGMENT;
		snapshot->rows[0].errors += 3 + (uint64_t)snapshot->segment;
		judge_snapshot(judge, snapshot);
	}
	struct interval interval = row_interval(&snapshot->rows[0]);

	assert_true(interval.low > 0.002 && interval.high < 0.03);
	snapshot_free(snapshot);
	judge_free(judge);
}

/* One look at a channel's rows, each given as rate, errors and frames. Returns the deciding rate.
 */
static enum row_rate decide(const uint64_t (*rows)[3], size_t count, enum verdict expected)
{
	struct judge *judge = judge_new(&half_percent, 1);
	struct snapshot *snapshot = with_rows(1);

	for (size_t i = 0; i < count; i++) {
		struct result_row *row = snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH,
							  (enum row_rate)rows[i][0]);

		snapshot->rows[0].errors += row->errors = rows[i][1];
		snapshot->rows[0].frames += row->frames = rows[i][2];
	}
	snapshot->segment = 1;
	judge_snapshot(judge, snapshot);

	enum row_rate rate = snapshot_deciding_row(snapshot)->rate;

	assert_ends(snapshot, expected, ENDED_BY_FRAMES, 1);
	judge_free(judge);
	return rate;
}

TEST(the_full_and_on_rows_must_pass_and_any_row_can_fail)
{
	static const struct {
		uint64_t rows[2][3];
		enum verdict verdict;
		enum row_rate deciding;
	} cases[] = {
		{ { { ROW_ON, 40, 40 }, { ROW_OFF, 0, 100000 } }, VERDICT_FAIL, ROW_ON },
		{ { { ROW_ON, 0, 40 }, { ROW_OFF, 0, 100000 } }, VERDICT_UNDECIDED, ROW_ON },
		{ { { ROW_ON, 0, 0 }, { ROW_OFF, 0, 100000 } }, VERDICT_UNDECIDED, ROW_ON },
		{ { { ROW_ON, 0, 100000 }, { ROW_OFF, 9, 40 } }, VERDICT_FAIL, ROW_OFF },
		{ { { ROW_ON, 0, 1000 }, { ROW_OFF, 0, 40 } }, VERDICT_PASS, ROW_ON },
		{ { { ROW_FULL, 30, 3000 }, { ROW_EIGHTH, 0, 9000 } }, VERDICT_FAIL, ROW_FULL },
		{ { { ROW_FULL, 15, 3000 }, { ROW_EIGHTH, 0, 9000 } },
		  VERDICT_UNDECIDED,
		  ROW_FULL },
		{ { { ROW_FULL, 0, 30000 }, { ROW_HALF, 20, 400 } }, VERDICT_FAIL, ROW_HALF },
		/* Its interval is above the limit, but it has only a third of the risk to fail on.
		 */
		{ { { ROW_FULL, 0, 30000 }, { ROW_HALF, 6, 420 } }, VERDICT_UNDECIDED, ROW_HALF },
		{ { { ROW_FULL, 0, 0 }, { ROW_HALF, 0, 1000 } }, VERDICT_PASS, ROW_ALL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(decide(cases[i].rows, 2, cases[i].verdict), cases[i].deciding);
	}
}

TEST(with_bursts_links_away_from_the_limit_are_still_decided)
{
	struct criteria criteria = { .max_fer = 0.01,
				     .confidence = 0.95,
				     .errors.bursts = BURSTS_UNKNOWN };
	const struct source good = { .fer = 0.005, .burst = 5 };
	const struct source bad = { .fer = 0.02, .burst = 5 };

	assert_true(simulate(criteria, 200, &good, 1, 500).share[VERDICT_PASS] > 0.95);
	assert_true(simulate(criteria, 200, &bad, 1, 500).share[VERDICT_FAIL] > 0.95);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_link_at_the_limit_keeps_both_risks_at_any_cap),
		cmocka_unit_test(the_exact_risks_are_within_five_percent_and_nearly_all_used),
		cmocka_unit_test(the_risk_follows_the_confidence),
		cmocka_unit_test(several_rows_keep_the_risks_of_one),
		cmocka_unit_test(the_obvious_rule_breaks_both_risks),
		cmocka_unit_test(links_away_from_the_limit_are_decided_rightly_and_early),
		cmocka_unit_test(a_clean_link_passes_half_a_percent_within_2048_frames_at_any_cap),
		cmocka_unit_test(the_fixed_rule_is_the_exact_binomial_test),
		cmocka_unit_test(a_boundary_charges_each_path_once),
		cmocka_unit_test(the_fixed_rule_takes_all_the_frames),
		cmocka_unit_test(one_bad_row_fails_the_run),
		cmocka_unit_test(min_errors_waits_for_every_row),
		cmocka_unit_test(counters_that_fail_the_audit_fail_the_run),
		cmocka_unit_test(bursts_break_the_risks_unless_they_are_allowed_for),
		cmocka_unit_test(the_intervals_of_a_long_bursty_run_are_not_idly_wide),
		cmocka_unit_test(isolated_errors_under_power_control_get_a_useful_interval),
		cmocka_unit_test(the_full_and_on_rows_must_pass_and_any_row_can_fail),
		cmocka_unit_test(with_bursts_links_away_from_the_limit_are_still_decided),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
