#include "daemon/cli/runs/local.h"

#include <stdlib.h>
#include <unistd.h>

#include "daemon/common/forms.h"
#include "daemon/common/live_run.h"
#include "daemon/common/program.h"
#include "daemon/common/system.h"
#include "daemon/common/workers.h"
#include "engines/call/mobile.h"

/* A job ends after this many snapshots or this long, so that they are stored and a stop is heard.
 */
#define JOB_SNAPSHOTS 8
#define JOB_US 100000
#define PROGRESS_US 200000

struct call {
	struct bench *bench;
	struct live_run live;
	struct mobile *mobile;
	struct modem_memory memory;
	struct job job;
	bool working;
	int64_t epoch_us;   /* when the start frame was due; 0 before that */
	int64_t last_frame; /* that the job may send */
	struct buffer answers;
	struct mock_connection connection;
	struct snapshot *snapshots[JOB_SNAPSHOTS + 2];
	size_t snapshot_count;
	bool stored;
	char *storage_error;
};

struct scratch {
	struct cell_workspace *workspace;
	struct buffer taken;
	struct buffer sent;
};

struct bench {
	const struct local_request *request;
	const struct local_observer *observer;
	struct event_base *loop;
	struct workers *workers;
	struct recorder *recorder;
	struct scratch *scratch; /* for each thread */
	struct call *calls;
	size_t count; /* of the calls that have started */
	size_t room;  /* for more calls on the fast clock */
	size_t reported;
	bool stopping;
	int64_t stopped_us;
	struct stop_signals signals;
};

static void note_records(struct call *call, enum link_id link, const struct buffer *records,
			 size_t offset)
{
	struct capture_file *capture = call->bench->request->capture;

	if (call->live.recorder) {
		transcript_note_all(&call->live.transcript, link, records, offset);
	}
	if (capture) {
		capture_file_add(capture, &call->connection, link, records, offset);
	}
}

static void step(struct call *call, struct scratch *scratch)
{
	struct run *engine = call->live.engine;
	struct modem *modem = call->live.options.level == LEVEL_SYMBOLS
				      ? cell_workspace_modem(scratch->workspace)
				      : NULL;
	struct record record;

	record_take(&call->answers, run_answers_needed(engine), &scratch->taken);
	buffer_clear(&scratch->sent);
	run_step(engine, scratch->workspace, &scratch->taken, &scratch->sent);
	note_records(call, LINK_FORWARD, &scratch->sent, 0);

	size_t earlier = call->answers.size;

	for (size_t at = 0; record_next(&scratch->sent, &at, &record);) {
		modem_serve(modem, &call->memory, NULL, call->mobile, &record, &call->answers);
	}
	note_records(call, LINK_REVERSE, &call->answers, earlier);
	while ((call->snapshots[call->snapshot_count] = run_take_snapshot(engine))) {
		call->snapshot_count++;
	}
}

static void work(void *context, unsigned thread)
{
	struct call *call = context;
	const struct run *engine = call->live.engine;
	int64_t end_us = monotonic_us() + JOB_US;

	while (run_status(engine) == RUN_RUNNING && run_next_frame(engine) <= call->last_frame &&
	       call->snapshot_count < JOB_SNAPSHOTS && monotonic_us() < end_us) {
		step(call, &call->bench->scratch[thread]);
	}
}

/* The last frame that is due, which on the fast clock is any. */
static int64_t last_due_frame(struct call *call)
{
	struct live_run *live = &call->live;
	int64_t start = live->schedule.start_frame;

	if (live->next_frame < start && live_run_paces(live, start)) {
		return start - 1;
	}
	if (!live_run_paces(live, live->next_frame)) {
		return INT64_MAX;
	}
	int64_t now_us = monotonic_us();

	call->epoch_us = call->epoch_us ? call->epoch_us : now_us;
	live_run_note_lag(live, now_us - call->epoch_us -
					(live->next_frame - start) * live->schedule.frame_us);
	return start + (now_us - call->epoch_us) / live->schedule.frame_us;
}

static void resume(struct call *call)
{
	struct bench *bench = call->bench;

	if (call->working || !call->live.engine ||
	    (bench->recorder && recorder_is_busy(bench->recorder))) {
		return;
	}
	if (bench->stopping) {
		run_stop(call->live.engine);
		call->live.phase = PHASE_RELEASING;
	}
	call->last_frame = last_due_frame(call);
	if (call->last_frame >= call->live.next_frame) {
		call->working = true;
		workers_submit(bench->workers, &call->job, false);
	}
}

static void resume_all(struct bench *bench)
{
	for (size_t i = bench->reported; i < bench->count; i++) {
		resume(&bench->calls[i]);
	}
}

static void on_stored(const char *error, void *context)
{
	struct call *call = context;
	struct bench *bench = call->bench;

	call->stored = true;
	call->storage_error = copy_text(error);
	for (; bench->reported < bench->count && bench->calls[bench->reported].stored;
	     bench->reported++) {
		call = &bench->calls[bench->reported];

		json_t *run = form_ended_run(&call->live.report, call->storage_error);

		bench->observer->finished(run, bench->observer->context);
		json_decref(run);
	}
	if (bench->reported == bench->count) {
		event_base_loopbreak(bench->loop);
	}
}

static void start_calls(struct bench *bench);

static void work_done(void *context)
{
	struct call *call = context;
	struct live_run *live = &call->live;

	call->working = false;
	for (size_t i = 0; i < call->snapshot_count; i++) {
		live_run_add_snapshot(live, call->snapshots[i]);
	}
	call->snapshot_count = 0;
	live_run_advance(live, run_next_frame(live->engine));
	if (run_status(live->engine) == RUN_RUNNING) {
		resume(call);
		return;
	}
	live_run_end(live, NULL);
	call->bench->room += live->options.clock == RUN_CLOCK_FAST;
	start_calls(call->bench);
	if (live->recorder) {
		recorder_sync(live->recorder, on_stored, call);
	} else {
		on_stored(NULL, call);
	}
}

static void on_written(const char *error UNUSED, void *context)
{
	resume_all(context);
}

/* The real clock's pace. It ticks often, because each call has a phase of its own. */
static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	resume_all(context);
}

static void on_progress(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bench *bench = context;
	json_t *calls = json_array();

	for (size_t i = bench->reported; i < bench->count; i++) {
		struct call_view view = live_run_view(&bench->calls[i].live);

		json_array_append_new(calls, call_view_form(&view));
	}
	bench->observer->progress(calls, bench->observer->context);
	json_decref(calls);
}

static void on_signal(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bench *bench = context;

	if (bench->stopping) {
		if (monotonic_us() - bench->stopped_us > SAME_SIGNAL_MS * 1000) {
			quick_exit(EXIT_TROUBLE);
		}
		return;
	}
	bench->stopping = true;
	bench->stopped_us = monotonic_us();
	if (bench->observer->stopping) {
		bench->observer->stopping();
	}
	resume_all(bench);
}

static void start_calls(struct bench *bench)
{
	while (bench->count < bench->request->count && bench->room && !bench->stopping) {
		const struct run_options *options = &bench->request->calls[bench->count];
		struct call *call = &bench->calls[bench->count++];
		bool fast = options->clock == RUN_CLOCK_FAST;

		bench->room -= fast;
		call->bench = bench;
		call->connection.number = (uint16_t)(call - bench->calls);
		call->mobile =
			mobile_new(options->esn, MOBILE_ST_IDLE,
				   &(struct end_settings){ .idle_copy = options->tdso.idle_copy });
		call->job = (struct job){ .work = work, .done = work_done, .context = call };
		live_run_init(&call->live, options, bench->recorder);
		live_run_start(&call->live, "local", fast ? LOOP_DELAY_FRAMES : 1);
		if (bench->request->last_segment) {
			run_end_at(call->live.engine, bench->request->last_segment);
		}
		run_observe(call->live.engine, bench->observer->frame_failed,
			    bench->observer->context);
		resume(call);
	}
}

static void free_calls(struct bench *bench)
{
	for (size_t i = 0; i < bench->count; i++) {
		live_run_release(&bench->calls[i].live);
		mobile_free(bench->calls[i].mobile);
		modem_memory_release(&bench->calls[i].memory);
		buffer_release(&bench->calls[i].answers);
		free(bench->calls[i].storage_error);
	}
	free(bench->calls);
}

static void run_calls(struct bench *bench, const struct local_request *request)
{
	struct event *tick = event_new(bench->loop, -1, EV_PERSIST, on_tick, bench);
	struct event *progress = event_new(bench->loop, -1, EV_PERSIST, on_progress, bench);

	bench->signals = stop_signals_catch(bench->loop, on_signal, bench);
	for (size_t i = 0; i < request->count; i++) {
		if (request->calls[i].clock == RUN_CLOCK_REAL) {
			timer_set(tick, FRAME_US / 8);
		}
	}
	if (bench->observer->progress) {
		timer_set(progress, PROGRESS_US);
	}
	bench->calls = allocate(request->count * sizeof(struct call));
	if (!bench->observer->was_stopped || !bench->observer->was_stopped()) {
		start_calls(bench);
		event_base_dispatch(bench->loop);
	}
	event_free(tick);
	event_free(progress);
	stop_signals_release(&bench->signals);
}

bool local_run(const struct local_request *request, const struct local_observer *observer,
	       struct error *error)
{
	struct bench bench = { request, observer, .loop = system_event_loop() };
	unsigned threads = request->calls->threads ? request->calls->threads : system_cores();

	if (request->database) {
		bench.recorder = recorder_open(bench.loop, request->database, STORE_WRITE,
					       on_written, &bench, error);
		if (!bench.recorder) {
			event_base_free(bench.loop);
			return false;
		}
	}
	threads = (unsigned)MIN(threads, request->count);
	bench.room = request->in_turn ? threads : request->count;
	bench.workers = workers_new(bench.loop, threads);
	bench.scratch = allocate(threads * sizeof(struct scratch));
	for (unsigned i = 0; i < threads; i++) {
		bench.scratch[i].workspace = cell_workspace_new();
	}
	run_calls(&bench, request);
	workers_free(bench.workers);
	if (bench.recorder) {
		recorder_close(bench.recorder);
	}
	for (unsigned i = 0; i < threads; i++) {
		cell_workspace_free(bench.scratch[i].workspace);
		buffer_release(&bench.scratch[i].taken);
		buffer_release(&bench.scratch[i].sent);
	}
	free(bench.scratch);
	free_calls(&bench);
	event_base_free(bench.loop);
	return true;
}
