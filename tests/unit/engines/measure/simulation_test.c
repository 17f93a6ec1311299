/*
 * The promises of docs/measuring.md, for every source of errors: a link at the limit passes in at
 * most 5 % of runs and fails in at most 5 %, and the intervals hold the true FER in 95 %, however
 * the run ends. TBSC_SIMULATION_SCALE multiplies the runs.
 */
#include <stdio.h>

#include "config/option_syntax.h"
#include "tests/unit/engines/measure/error_sources.h"
#include "tests/unit/unit.h"

enum method { SHORT, MIN_ERRORS, FIXED, SEQUENTIAL, SEQUENTIAL_BESIDE, METHOD_COUNT };
enum { ALL, ON, OFF, FORWARD };

struct tally {
	double verdicts[VERDICT_COUNT];
	double missed[2]; /* by the intervals of ALL and ON */
	double frames;
};

struct trial {
	struct judge *judge;
	struct snapshot *snapshot;
};

static int scaled(int runs)
{
	const char *scale = getenv("TBSC_SIMULATION_SCALE");

	return runs * (scale ? (int)strtol(scale, NULL, 10) : 1);
}

static struct run_options resolve(const char *members, double limit)
{
	struct run_options options;
	struct error error = { 0 };
	char text[400];
	int64_t asked;

	snprintf(text, sizeof(text), "{%s, 'max-fer': '%.12f%%'}", members, 100 * limit);
	for (char *at = text; (at = strchr(at, '\''));) {
		*at = '"';
	}
	json_t *layer = json_loads(text, 0, NULL);

	assert_non_null(layer);
	options_resolve(layer, &(struct option_context){ .clock = RUN_CLOCK_FAST }, &options,
			&asked, &error);
	assert_string_equal(error.text, "");
	json_decref(layer);
	return options;
}

/* SEQUENTIAL_BESIDE has its limit a quarter above the true FER, where early passes are frequent. */
static struct trial trial_start(const struct process *process, enum method method)
{
	struct criteria criteria = process->options->criteria;
	struct snapshot *snapshot = snapshot_new();
	static const enum row_rate rates[] = { ROW_ALL, ROW_ON, ROW_OFF };

	criteria.max_fer *= method == SEQUENTIAL_BESIDE ? 1.25 : method >= FIXED;
	criteria.rule = method == FIXED ? RULE_FIXED : RULE_SEQUENTIAL;
	criteria.min_errors = method == MIN_ERRORS ? 20 : 0;
	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		snapshot_add_row(snapshot,
				 criteria.errors.own_decoder ? LINK_FORWARD : LINK_REVERSE,
				 CHANNEL_FCH, rates[i]);
	}
	if (process->source->kind == CUT_OFF) {
		snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);
	}
	return (struct trial){
		judge_new(&criteria,
			  method == SHORT ? 2 : process->options->frames / SEGMENT_FRAMES),
		snapshot,
	};
}

static void count_segment(const struct process *process, struct result_row *rows)
{
	for (size_t i = 0; i < SEGMENT_FRAMES; i++) {
		struct result_row *row = &rows[process->is_on[i] ? ON : OFF];

		row->frames++;
		row->errors += process->lost[i] > 0;
	}
	rows[ALL].frames += SEGMENT_FRAMES;
	rows[ALL].errors = rows[ON].errors + rows[OFF].errors;
	rows[FORWARD].frames += SEGMENT_FRAMES;
	rows[FORWARD].errors += process->forward_errors;
}

/* False once the trial has ended. */
static bool trial_step(struct trial *trial, const struct result_row *counts)
{
	struct snapshot *snapshot = trial->snapshot;

	if (snapshot->decision.ended_by) {
		return false;
	}
	snapshot->segment++;
	for (size_t i = 0; i < snapshot->row_count; i++) {
		snapshot->rows[i].frames = counts[i].frames;
		snapshot->rows[i].errors = counts[i].errors;
	}
	snapshot->rows[ALL].measures[MEASURE_CUT_OFF_FRAMES] = (double)counts[ALL].errors;
	judge_snapshot(trial->judge, snapshot);
	return !snapshot->decision.ended_by;
}

static bool misses(const struct result_row *row, double fer)
{
	struct interval interval = row_interval(row);

	return fer < interval.low || fer > interval.high;
}

/* Under the sequential rule, an early verdict has the interval on its side, and none has not. */
static void assert_agreement(const struct snapshot *last, double limit)
{
	struct interval interval = row_interval(snapshot_deciding_row(last));
	bool early = last->decision.ended_by == ENDED_BY_VERDICT;

	if (last->decision.verdict == VERDICT_PASS) {
		assert_true((early ? interval.high : interval.low) <= limit);
	} else if (last->decision.verdict == VERDICT_FAIL) {
		assert_true((early ? interval.low : interval.high) >= limit);
	} else {
		assert_true(interval.low <= limit && limit <= interval.high);
	}
}

static void run_once(struct process *process, double fer, struct tally *tallies)
{
	struct trial trials[METHOD_COUNT];
	struct result_row counts[FORWARD + 1] = { 0 };

	for (enum method method = 0; method < METHOD_COUNT; method++) {
		trials[method] = trial_start(process, method);
	}
	for (bool going = true; going;) {
		process_segment(process);
		count_segment(process, counts);
		going = false;
		for (enum method method = 0; method < METHOD_COUNT; method++) {
			going |= trial_step(&trials[method], counts);
		}
	}
	assert_agreement(trials[SEQUENTIAL].snapshot, process->options->criteria.max_fer);
	for (enum method method = 0; method < METHOD_COUNT; method++) {
		struct snapshot *last = trials[method].snapshot;
		struct tally *tally = &tallies[method];
		/* A forward link that is bad enough to cause cut-offs fails the run itself. */
		bool by_forward = snapshot_deciding_row(last) == last->rows + FORWARD;

		tally->verdicts[last->decision.verdict] += !by_forward;
		tally->missed[ALL] += misses(&last->rows[ALL], fer * true_duty(process->source));
		tally->missed[ON] += misses(&last->rows[ON], fer);
		tally->frames += (double)last->rows[ALL].frames;
		snapshot_free(last);
		judge_free(trials[method].judge);
	}
}

/* The exact rules spend nearly all their risk, so a sample may lie three standard errors above it.
 */
static bool is_rare(double count, int runs)
{
	return count <= 0.05 * runs + 3 * sqrt(0.05 * 0.95 * runs);
}

static bool keeps_the_promises(const struct source *source, int runs)
{
	struct run_options options = resolve(source->options, 0.01);
	double fer = true_fer(source, &options);
	struct tally tallies[METHOD_COUNT] = { 0 };
	struct process process;
	bool kept = true;

	options = resolve(source->options, fer);
	for (int run = 0; run < runs; run++) {
		process_start(&process, source, &options, (uint64_t)run);
		run_once(&process, fer, tallies);
	}
	print_message("%s: FER %.3g %%, cap %d, %d runs\n ", source->options, 100 * fer,
		      (int)options.frames, runs);
	for (enum method method = 0; method < METHOD_COUNT; method++) {
		static const char *const names[] = { "short", "min-errors", "fixed", "sequential",
						     "beside" };
		const struct tally *tally = &tallies[method];
		double missed = fmax(tally->missed[ALL], tally->missed[ON]);

		print_message(" %s: held %.1f", names[method], 100 - 100 * missed / runs);
		kept &= is_rare(missed, runs);
		if (method == FIXED || method == SEQUENTIAL) {
			print_message(" pass %.1f fail %.1f",
				      100 * tally->verdicts[VERDICT_PASS] / runs,
				      100 * tally->verdicts[VERDICT_FAIL] / runs);
			kept &= is_rare(tally->verdicts[VERDICT_PASS], runs) &&
				is_rare(tally->verdicts[VERDICT_FAIL], runs);
		}
	}
	print_message("\n");
	return kept;
}

static void assert_promises(const struct source *sources, size_t count, int runs)
{
	bool kept = true;

	for (size_t i = 0; i < count; i++) {
		kept &= keeps_the_promises(&sources[i], scaled(runs));
	}
	assert_true(kept);
}

TEST(independent_errors)
{
	static const struct source sources[] = {
		{ "'mode': 'full', 'ebnt': 2.7", STEADY, .fer = 0.005 },
		{ "'mode': 'full', 'erase': '1%'", STEADY, .fer = 0.01 },
		{ "'bearer': 'gsm-transparent', 'inject-ber': 0.001", STEADY, .fer = 0.175 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 300);
	assert_promises(&(struct source){ "'erase-every': 100", PERIODIC, .fer = 0.01 }, 1, 1);
}

/* The chain of two states has the share and the memory of a Markov call's full rate. */
TEST(rates_and_activity_that_come_at_random)
{
	static const struct source sources[] = {
		{ "'ebnt': 1", ACTIVITY, .fer = 0.29, .leave = 0.043, .enter = 0.0176 },
		{ "'ebnt': 2.3", ACTIVITY, .fer = 0.018, .leave = 0.043, .enter = 0.0176 },
		{ "'service': 'tdso', 'markov': '1:1'", ACTIVITY, .fer = 0.3, .leave = 0.01,
		  .enter = 0.01 },
		{ "'service': 'tdso', 'markov': '10:1'", ACTIVITY, .fer = 0.7, .leave = 0.1,
		  .enter = 0.01 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 100);
}

#define FADED "'mode': 'full', 'ebnt': 10, 'fading': "

TEST(fading)
{
	static const struct source sources[] = {
		{ FADED "'cs0011-3'", FADES, .depth = 0.03 },
		{ FADED "'cs0011-1'", FADES, .depth = 0.13 },
		{ FADED "'cs0011-6'", FADES, .depth = 0.01 },
		{ FADED "'cs0011-6'", FADES, .depth = 0.3 },
		{ FADED "'rician', 'doppler-hz': 1", FADES, .depth = 0.3 },
		{ FADED "'rayleigh', 'doppler-hz': 0.25", FADES, .depth = 0.1 },
		{ FADED "'rayleigh', 'doppler-hz': 0.02, 'frames': 20480", FADES, .depth = 0.01 },
	};

	heavy();
	assert_promises(sources, ARRAY_SIZE(sources), 30);
}

#define STEERED "'mode': 'full', 'phy': 'chips', 'power-control': 'on', "

TEST(power_control)
{
	static const struct source sources[] = {
		{ STEERED "'ebnt': 10", CONTROLLED, .fer = 0.01, .excess = 4 },
		{ STEERED "'ebnt': 30", CONTROLLED, .fer = 0.01, .excess = 24 },
		{ STEERED "'power-target-fer': '10%'", CONTROLLED, .fer = 0.1, .excess = 5 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 25);
}

#define IN_BAND "'mode': 'full', 'signalling': 'in-band', 'frames': 10240"

TEST(cut_offs)
{
	static const struct source sources[] = {
		{ IN_BAND, CUT_OFF, .fer = 0.72 },
		{ IN_BAND, CUT_OFF, .fer = 0.55 },
		{ IN_BAND ", 'cutoff-frames': 2, 'resume-frames': 20", CUT_OFF, .fer = 0.02 },
		{ IN_BAND ", 'cutoff-frames': 1, 'resume-frames': 20", CUT_OFF, .fer = 0.001 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 100);
}

#define CIRCUIT "'bearer': 'gsm-transparent', "

TEST(bursts_and_slips_on_a_circuit)
{
	static const struct source sources[] = {
		{ CIRCUIT "'inject-bursts': '0.011%', 'burst-octets': 8000, 'frames': 10240",
		  BLOCKED, .fer = 0.0056, .length = 51 },
		{ CIRCUIT "'inject-bursts': '0.1%', 'burst-octets': 8000", BLOCKED, .fer = 0.05,
		  .length = 51 },
		{ CIRCUIT "'inject-slips': '0.25%'", BLOCKED, .fer = 0.01, .length = 4 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 100);
}

#define UNKNOWN "'mode': 'full', 'error-model': 'bursty'"

TEST(bursts_of_an_unknown_cause)
{
	static const struct source sources[] = {
		{ UNKNOWN, STEADY, .fer = 0.01 },
		{ UNKNOWN, TWO_STATE, .fer = 0.01, .length = 5 },
		{ UNKNOWN, TWO_STATE, .fer = 0.03, .length = 10 },
	};

	assert_promises(sources, ARRAY_SIZE(sources), 100);
}

#define OWN_DECODER "'mode': 'full', 'level': 'symbols'"

/* Two segments may show no burst, so only the verdicts of the default length are promised. */
TEST(bursts_that_a_mobile_makes_by_itself)
{
	static const struct source sources[] = {
		{ OWN_DECODER, TWO_STATE, .fer = 0.005, .length = 3 },
		{ OWN_DECODER, TWO_STATE, .fer = 0.005, .length = 10 },
	};
	int runs = scaled(200);

	assert_promises(&(struct source){ OWN_DECODER, STEADY, .fer = 0.005 }, 1, 200);
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		struct run_options options = resolve(OWN_DECODER, sources[i].fer);
		struct tally tallies[METHOD_COUNT] = { 0 };
		const struct tally *tally = &tallies[SEQUENTIAL];
		struct process process;

		for (int run = 0; run < runs; run++) {
			process_start(&process, &sources[i], &options, (uint64_t)run);
			run_once(&process, sources[i].fer, tallies);
		}
		print_message("own bursts of %g, %d runs: held %.1f pass %.1f fail %.1f\n",
			      (double)sources[i].length, runs,
			      100 - 100 * tally->missed[ALL] / runs,
			      100 * tally->verdicts[VERDICT_PASS] / runs,
			      100 * tally->verdicts[VERDICT_FAIL] / runs);
		assert_true(is_rare(tally->missed[ALL], runs));
		assert_true(is_rare(tally->verdicts[VERDICT_PASS], runs));
		assert_true(is_rare(tally->verdicts[VERDICT_FAIL], runs));
	}
}

/* As `iq measure` has it for the recording of a channel that it does not know. */
static struct interval interval_of_recording(struct process *process, size_t frames)
{
	struct judge *judge = judge_new(&(struct criteria){ 0 }, 1);
	struct snapshot *snapshot = snapshot_new();
	struct result_row *row = snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_FCH, ROW_ALL);

	process_segment(process);
	for (; row->frames < frames; row->frames++) {
		row->errors += process->lost[row->frames] > 0;
	}
	snapshot->segment = 1;
	judge_allow_for(judge, bursts_of_series(process->lost, process->powers, frames));
	judge_snapshot(judge, snapshot);

	struct interval interval = row_interval(row);

	snapshot_free(snapshot);
	judge_free(judge);
	return interval;
}

TEST(recordings_of_an_unknown_channel)
{
	static const struct source sources[] = {
		{ "'ebnt': 1", STEADY, .fer = 0.1 },
		{ "'ebnt': 1", TWO_STATE, .fer = 0.1, .length = 4 },
		{ FADED "'cs0011-3'", FADES, .depth = 0.1 },
		{ FADED "'cs0011-1'", FADES, .depth = 0.3 },
		{ FADED "'cs0011-6'", FADES, .depth = 0.03 },
		{ FADED "'rayleigh', 'doppler-hz': 0.5", FADES, .depth = 0.2 },
	};
	int runs = scaled(100);

	for (size_t i = 0; i < 2 * ARRAY_SIZE(sources); i++) {
		const struct source *source = &sources[i / 2];
		struct run_options options = resolve(source->options, 0.01);
		double fer = true_fer(source, &options);
		size_t frames = i % 2 ? SEGMENT_FRAMES : 200;
		struct process process;
		double missed = 0;

		for (int run = 0; run < runs; run++) {
			process_start(&process, source, &options, (uint64_t)run);
			struct interval interval = interval_of_recording(&process, frames);

			missed += fer < interval.low || fer > interval.high;
		}
		print_message("%s: FER %.3g %%, %zu frames: held %.1f\n", source->options,
			      100 * fer, frames, 100 - 100 * missed / runs);
		assert_true(is_rare(missed, runs));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(independent_errors),
		cmocka_unit_test(rates_and_activity_that_come_at_random),
		cmocka_unit_test(fading),
		cmocka_unit_test(power_control),
		cmocka_unit_test(cut_offs),
		cmocka_unit_test(bursts_and_slips_on_a_circuit),
		cmocka_unit_test(bursts_of_an_unknown_cause),
		cmocka_unit_test(bursts_that_a_mobile_makes_by_itself),
		cmocka_unit_test(recordings_of_an_unknown_channel),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
