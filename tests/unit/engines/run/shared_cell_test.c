/* Runs on calls that are not their own, in a cell whose time they do not choose. */
#include "tests/unit/engines/run/call.h"

#define CALLS 2
#define WIPED "\"phy\": \"ideal\", \"erase-every\": 64, \"frames\": 1024"

struct bench {
	struct cell *cell;
	struct cell_workspace *workspace;
	size_t count;
	struct call *calls[CALLS];
	struct mobile *mobiles[CALLS];
	struct buffer answers[CALLS];
};

static struct bench open_bench(int64_t system_time)
{
	return (struct bench){ cell_new(system_time, 2), .workspace = cell_workspace_new() };
}

static void close_bench(struct bench *bench)
{
	for (size_t i = 0; i < bench->count; i++) {
		mobile_free(bench->mobiles[i]);
		buffer_release(&bench->answers[i]);
	}
	cell_free(bench->cell);
	cell_workspace_free(bench->workspace);
}

static struct call *dial(struct bench *bench, const struct run_options *options)
{
	struct call_settings settings = run_settings(options).call;
	size_t place = bench->count++;

	settings.connect_from = CONNECT_AT_ONCE;
	bench->mobiles[place] =
		mobile_new(options->esn, MOBILE_ST_IDLE, &(struct end_settings){ 0 });
	bench->calls[place] = cell_dial(bench->cell, &settings, (uint32_t)place + 1);
	return bench->calls[place];
}

static void step(struct bench *bench)
{
	struct buffer taken[CALLS] = { 0 };
	struct buffer sent = { 0 };
	struct record record;

	for (size_t i = 0; i < bench->count; i++) {
		record_take(&bench->answers[i], cell_answers_needed(bench->cell, bench->calls[i]),
			    &taken[i]);
	}
	cell_step(bench->cell, bench->workspace, taken, &sent);
	for (size_t at = 0; record_next(&sent, &at, &record);) {
		size_t place = record_call(&record) - 1;

		mobile_receive(bench->mobiles[place], &record, &bench->answers[place]);
	}
	for (size_t i = 0; i < CALLS; i++) {
		buffer_release(&taken[i]);
	}
	buffer_release(&sent);
}

/* Steps until the run is complete, and frees it. Gives its last snapshot, and where it started. */
static struct snapshot *complete(struct bench *bench, struct run *run, int64_t *start_frame)
{
	while (run_status(run) == RUN_RUNNING) {
		step(bench);
	}
	struct snapshot *last = run_take_snapshot(run);

	assert_int_equal(run_status(run), RUN_COMPLETE);
	assert_null(run_mismatch(run));
	assert_int_equal(run_unexpected(run).count, 0);
	*start_frame = run_schedule(run)->start_frame;
	run_free(run);
	return last;
}

/* A run is a function of its options, so one on a call of its own shows what to expect. */
static void assert_as_alone(struct snapshot *snapshot, const char *options, int64_t start_frame)
{
	char request[200];

	snprintf(request, sizeof(request), "{%s, \"start-frame\": %lld}", options,
		 (long long)start_frame);

	struct snapshot *alone = run_call(request, 64, 0, NULL).last;

	assert_true(alone->rows[0].errors > 0);
	assert_int_equal(snapshot->counter_count, alone->counter_count);
	assert_memory_equal(snapshot->counters, alone->counters,
			    alone->counter_count * sizeof(struct counter));
	snapshot_free(alone);
	snapshot_free(snapshot);
}

static struct run_options options_of(const char *options)
{
	char request[200];

	snprintf(request, sizeof(request), "{%s}", options);
	return resolve(request);
}

TEST(a_run_completes_when_its_call_connects_at_a_frame_that_it_did_not_know)
{
	static const char *const requests[] = {
		WIPED,
		WIPED ", \"service\": \"loopback\"",
		WIPED ", \"service\": \"mso+tdso\", \"rc\": 3, \"sch-frame-ms\": 80",
	};

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		for (int64_t late = -100; late < 600; late += 59) {
			struct run_options options = options_of(requests[i]);
			struct bench bench = open_bench(options.start_frame + late);
			struct run *run =
				run_on_call(run_settings(&options), dial(&bench, &options));
			int64_t start;
			struct snapshot *last = complete(&bench, run, &start);

			assert_true(last->sync_frame[LINK_FORWARD] - options.frames >
				    options.start_frame + late);
			assert_as_alone(last, requests[i], start);
			close_bench(&bench);
		}
	}
}

TEST(two_runs_follow_each_other_on_one_call)
{
	static const char *const pairs[][2] = {
		{ "\"seed\": 1, \"frames\": 512, \"ebnt\": 0",
		  "\"seed\": 2, \"frames\": 512, \"ebnt\": 1" },
		/* The first ends early, with its next directive under way. */
		{ "\"phy\": \"ideal\", \"seed\": 1, \"erase\": 0.3, \"max-fer\": 0.01", WIPED },
		{ WIPED ", \"service\": \"loopback\", \"link\": \"reverse\"",
		  WIPED ", \"service\": \"loopback\"" },
		{ WIPED ", \"service\": \"mso+tdso\", \"rc\": 3, \"sch-mux\": \"0x811\", "
			"\"sch-rate\": \"4x\", \"sch-change\": \"512:2x\"",
		  WIPED ", \"service\": \"mso+tdso\", \"rc\": 3, \"sch-mux\": \"0x811\", "
			"\"sch-rate\": \"4x\"" },
		{ WIPED ", \"bearer\": \"gsm-rlp\"", WIPED ", \"bearer\": \"gsm-rlp\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct run_options first = options_of(pairs[i][0]);
		struct bench bench = open_bench(first.start_frame - 300);
		struct call *call = dial(&bench, &first);

		for (size_t k = 0; k < 2; k++) {
			struct run_options options = options_of(pairs[i][k]);
			int64_t before = cell_time(bench.cell);
			int64_t start;
			struct snapshot *last =
				complete(&bench, run_on_call(run_settings(&options), call), &start);

			assert_true(last->sync_frame[LINK_FORWARD] -
					    last->segment * SEGMENT_FRAMES >
				    before);
			assert_as_alone(last, pairs[i][k], start);
			assert_int_equal(mobile_state(bench.mobiles[0]), MOBILE_ST_CONNECTED);
		}
		close_bench(&bench);
	}
}

TEST(in_band_a_stopped_run_leaves_the_call_to_the_next)
{
	struct run_options options = options_of(WIPED ", \"signalling\": \"in-band\"");

	for (int64_t frames = 0; frames < 1400; frames += 97) {
		struct bench bench = open_bench(options.start_frame - 300);
		struct call *call = dial(&bench, &options);
		struct run *run = run_on_call(run_settings(&options), call);
		int64_t start;

		while (cell_time(bench.cell) < options.start_frame - 300 + frames) {
			step(&bench);
		}
		run_stop(run);
		assert_int_equal(run_status(run), RUN_STOPPED);
		run_free(run);

		struct snapshot *last =
			complete(&bench, run_on_call(run_settings(&options), call), &start);

		/* Of 16 wiped frames, some may have held signalling. */
		assert_in_range(last->rows[0].errors, 12, 16);
		snapshot_free(last);
		close_bench(&bench);
	}
}

TEST(two_calls_share_a_cell_and_each_counts_as_alone)
{
	static const char *const requests[CALLS] = { WIPED ", \"peer\": 5",
						     WIPED ", \"peer\": 99, \"rc\": 2" };
	struct run_options options[CALLS] = { options_of(requests[0]), options_of(requests[1]) };
	struct bench bench = open_bench(options->start_frame);
	struct run *runs[CALLS];
	int64_t start;

	for (size_t i = 0; i < CALLS; i++) {
		runs[i] = run_on_call(run_settings(&options[i]), dial(&bench, &options[i]));
		for (int k = 0; k < 50; k++) {
			step(&bench);
		}
	}
	for (size_t i = 0; i < CALLS; i++) {
		struct snapshot *last = complete(&bench, runs[i], &start);

		assert_as_alone(last, requests[i], start);
	}
	close_bench(&bench);
}

static unsigned walsh_of(const struct call *call)
{
	return call_link(call, LINK_FORWARD)->walsh;
}

TEST(a_cell_gives_each_call_a_traffic_code_channel_of_its_own_until_none_is_left)
{
	struct run_options options = options_of(WIPED);
	struct call_settings settings = run_settings(&options).call;
	struct cell *cell = cell_new(0, 1);
	struct call *calls[64] = { 0 };

	for (uint32_t number = 1; number <= 55; number++) {
		struct call *call = cell_dial(cell, &settings, number);
		const unsigned walsh = walsh_of(call);

		assert_true(walsh >= 8 && walsh != 32 && !calls[walsh] &&
			    (number > 1 || walsh == 8));
		calls[walsh] = call;
	}
	assert_null(cell_dial(cell, &settings, 64));
	cell_remove(cell, calls[20]);
	assert_int_equal(walsh_of(cell_dial(cell, &settings, 64)), 20);
	cell_free(cell);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_run_completes_when_its_call_connects_at_a_frame_that_it_did_not_know),
		cmocka_unit_test(two_runs_follow_each_other_on_one_call),
		cmocka_unit_test(in_band_a_stopped_run_leaves_the_call_to_the_next),
		cmocka_unit_test(two_calls_share_a_cell_and_each_counts_as_alone),
		cmocka_unit_test(
			a_cell_gives_each_call_a_traffic_code_channel_of_its_own_until_none_is_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
