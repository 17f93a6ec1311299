#include "daemon/core/live_run.h"

#include <inttypes.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/core/news.h"
#include "daemon/core/session.h"
#include "engines/setup/model.h"

#define PROGRESS_US 200000

static void record(struct live_run *live, bool new_snapshot)
{
	if (live->recorder) {
		transcript_save(&live->transcript, &live->report.messages);
		recorder_put(live->recorder, &live->report, new_snapshot);
		buffer_release(&live->report.messages);
	}
}

uint32_t live_run_call_number(int64_t id)
{
	return (uint32_t)(MAX(id - 1, 0) % UINT32_MAX + 1);
}

void live_run_init(struct live_run *live, const struct run_options *options,
		   struct recorder *recorder)
{
	*live = (struct live_run){
		.options = *options,
		.recorder = recorder,
		.phase = PHASE_PAGING,
	};
	live->report = (struct run_report){
		.id = recorder ? recorder_next_id(recorder) : 0,
		.audit = AUDIT_NONE,
		.esn = options->esn,
		.version = PACKAGE_VERSION,
		.model = options->bearer ? run_model(options) : 0, /* a conformance call has none */
		.started_ms = unix_ms(),
	};
}

static void describe_options(struct live_run *live)
{
	struct run_options options = live->options;

	options.tdso.test = run_tdso_test(live->engine);
	options.sch.rate = run_sch_rate(live->engine);
	options.start_frame = run_schedule(live->engine)->start_frame;

	free(live->report.options);
	live->report.options = form_dump_new(options_to_json(&options));
}

static void tell_progress(struct session *session)
{
	struct live_run *live = &session->live;

	if (news_is_wanted(session->core, NEWS_RUNS) &&
	    monotonic_us() - live->told_us >= PROGRESS_US) {
		const struct call_view view = live_run_view(live);
		json_auto_t *call = call_view_form(&view);

		live->told_us = monotonic_us();
		news_tell(session->core, NEWS_RUNS, "run.progress", call, true);
	}
}

/* Makes the engine, unless a cell has, and records the run. */
static void begin(struct session *session)
{
	const struct core_observer *observer = &session->core->observer;
	struct live_run *live = &session->live;

	if (!live->engine) {
		live->engine =
			run_new(run_settings(&live->options), live_run_call_number(live->report.id),
				session->connection_kind->batch(session));
		live->next_frame = run_next_frame(live->engine);
	}
	if (session->keeps_call) {
		run_keep_call(live->engine);
	}
	live->schedule = *run_schedule(live->engine);
	live->report.peer = copy_text(session->mobile->connection->address);
	live->report.software = *session->mobile->name ? copy_text(session->mobile->name) : NULL;
	live->report.profile =
		*live->options.labels.profile ? copy_text(live->options.labels.profile) : NULL;
	live->report.snapshot = run_take_snapshot(live->engine);
	describe_options(live);
	format_uuid(live->report.uuid, 4, system_random(), system_random());
	record(live, false);
	tell_progress(session);
	if (observer->run_begun) {
		observer->run_begun(live->engine, observer->context);
	}
}

void live_run_release(struct live_run *live)
{
	if (live->engine) {
		run_free(live->engine);
	}
	run_report_release(&live->report);
	transcript_release(&live->transcript);
}

static int64_t first_sync_frame(const struct live_run *live)
{
	int64_t first = INT64_MAX;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&live->options, link)) {
			first = MIN(first, live->schedule.sync_frame[link]);
		}
	}
	return first;
}

void live_run_advance(struct live_run *live, int64_t next_frame)
{
	live->next_frame = next_frame;
	if (live->phase == PHASE_RELEASING || next_frame > live->schedule.end_frame) {
		live->phase = PHASE_RELEASING;
	} else if (next_frame > first_sync_frame(live)) {
		live->phase = PHASE_MEASURING;
	} else if (next_frame >= live->schedule.start_frame) {
		live->phase = PHASE_WAITING_FOR_SYNC;
	} else {
		live->phase = PHASE_CONNECTING;
	}
}

bool live_run_paces(const struct live_run *live, int64_t frame)
{
	return live->options.clock == RUN_CLOCK_REAL && live->phase != PHASE_RELEASING &&
	       frame >= live->schedule.start_frame && frame < live->schedule.end_frame;
}

void live_run_note_lag(struct live_run *live, int64_t lag_us)
{
	double *max_ms = &live->report.transport.max_lag_ms;

	*max_ms = MAX(*max_ms, (double)lag_us / 1000);
}

static void describe_lost_frames(struct live_run *live)
{
	const struct lost_frames *lost = run_lost_frames(live->engine);

	if (!lost->known) {
		return;
	}
	json_t *numbers = json_array();

	for (int64_t i = 0; i < MIN(lost->count, LOST_FRAMES_KEPT); i++) {
		json_array_append_new(numbers, json_integer(lost->numbers[i]));
	}
	free(live->report.lost_frames);
	live->report.lost_frames = form_dump_new(
		json_pack("{sI so}", "count", (json_int_t)lost->count, "numbers", numbers));
}

/*
 * The report keeps a copy, which takes the room of the one before. The snapshot itself lies in a
 * worker's arena of malloc(), and runs that kept theirs would leave holes in every arena in turn.
 */
static void add_snapshot(struct live_run *live, const struct snapshot *snapshot)
{
	struct run_report *report = &live->report;

	/* By now the start and any proposal are settled, and the options should name them. */
	if (report->snapshot->segment == 0) {
		describe_options(live);
	}
	snapshot_free(report->snapshot);
	report->snapshot = snapshot_copy(snapshot);
	report->audit = snapshot->audit;
	if (snapshot->audit == AUDIT_MISMATCH && !report->audit_detail) {
		report->audit_detail = copy_text(run_mismatch(live->engine));
	}
	describe_lost_frames(live);
	if (snapshot->decision.ended_by) {
		live->phase = PHASE_RELEASING;
	}
	record(live, true);
}

/* On the air the noise may begin before the test does, so a call can also fail to start that. */
static bool was_dropped_by_channel(const struct live_run *live)
{
	return run_is_impaired(&live->options) &&
	       (live->report.status == RUN_INTERRUPTED ||
		(live->report.status == RUN_FAILED && runs_on_air(&live->options)));
}

void live_run_end(struct live_run *live, enum run_status early_status, const char *early_reason)
{
	struct run_report *report = &live->report;
	bool by_engine = run_status(live->engine) != RUN_RUNNING;
	struct unexpected unexpected = run_unexpected(live->engine);

	if (unexpected.count) {
		log_run(LOG_WARNING, report->id, report->esn,
			"the base station ignored %s while %s (unexpected events: %" PRIu64 ")",
			unexpected.event, unexpected.state, unexpected.count);
	}
	if (by_engine) {
		report->status = run_status(live->engine);
		report->reason = copy_text(run_reason(live->engine));
	} else if (report->snapshot->decision.ended_by) {
		/* Only the release was cut short. */
		report->status = RUN_COMPLETE;
	} else {
		report->status = early_status;
		report->reason = copy_text(early_reason);
	}
	if (report->status == RUN_COMPLETE) {
		report->decision = report->snapshot->decision;
	} else if (criteria_have_limit(&live->options.criteria)) {
		report->decision.verdict = VERDICT_UNDECIDED;
	}
	run_report_heed_audit(report);
	if (report->status == RUN_COMPLETE || (by_engine && was_dropped_by_channel(live))) {
		report->study_place = live->place;
	}
	report->ended_ms = unix_ms();
	/* The wall clock may have been set back. */
	report->ended_ms = MAX(report->ended_ms, report->started_ms);
	run_free(live->engine);
	live->engine = NULL;
	record(live, false);
}

static int64_t frames_done(const struct live_run *live)
{
	int64_t sum = 0;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		int64_t done = MAX(live->next_frame - live->schedule.sync_frame[link], 0);

		sum += run_measures(&live->options, link) ? MIN(done, live->options.frames) : 0;
	}
	return live->options.link == LINKS_BOTH ? sum / 2 : sum;
}

struct call_view live_run_view(const struct live_run *live)
{
	struct call_view view = call_view_of(&live->report, &live->options);
	int64_t to_sync =
		first_sync_frame(live) - MAX(live->next_frame, live->schedule.start_frame);

	view.phase = live->phase;
	view.frames_done = frames_done(live);
	view.frames_to_sync = MAX(to_sync, 0);
	return view;
}

static size_t answers_needed(struct session *session)
{
	if (session->stop) {
		run_stop(session->live.engine);
	}
	return run_answers_needed(session->live.engine);
}

static bool step(struct session *session, struct cell_workspace *workspace)
{
	struct run *engine = session->live.engine;
	void *snapshot;

	run_step(engine, workspace, &session->taken, &session->produced);
	while ((snapshot = run_take_snapshot(engine))) {
		buffer_append(&session->snapshots, &snapshot, sizeof(snapshot));
	}
	return run_status(engine) != RUN_RUNNING;
}

static void take_news(struct session *session)
{
	const struct core_observer *observer = &session->core->observer;
	struct snapshot **snapshots = (struct snapshot **)buffer_data(&session->snapshots);

	session->live.schedule = *run_schedule(session->live.engine);
	for (size_t i = 0; i < session->snapshots.size / sizeof(void *); i++) {
		if (observer->snapshot) {
			observer->snapshot(session->live.report.snapshot, snapshots[i],
					   observer->context);
		}
		add_snapshot(&session->live, snapshots[i]);
		snapshot_free(snapshots[i]);
	}
	if (session->snapshots.size) {
		tell_progress(session);
	}
	buffer_clear(&session->snapshots);
	if (session->cleared && session->on_cleared) {
		session->on_cleared(session->on_cleared_context);
	}
}

static void log_result(const struct run_report *report, const char *storage_error)
{
	bool clean = report->status == RUN_COMPLETE || report->status == RUN_STOPPED;
	const char *detail =
		report->reason ? report->reason : verdict_names[report->decision.verdict];

	log_run(clean ? LOG_INFO : LOG_WARNING, report->id, report->esn, "%s%s%s%s",
		run_status_names[report->status], detail ? ": " : "", detail ? detail : "",
		storage_error ? "; not stored yet" : "");
	if (report->audit_detail) {
		log_run(LOG_WARNING, report->id, report->esn, "audit: %s", report->audit_detail);
	}
}

json_t *run_session_form_result(const struct core *core, const struct run_report *report,
				const char *storage_error)
{
	json_t *run = form_run(report);

	if (storage_error || !core->recorder) {
		json_object_set_new(run, "id", json_null());
	}
	if (storage_error) {
		json_object_set_new(run, "storage_error", form_text(storage_error));
	}
	if (storage_error && core->history) {
		json_object_set_new(run, "pending_id", json_integer(report->id));
	}
	return run;
}

static void announce(struct session *session)
{
	struct core *core = session->core;
	const struct run_report *report = &session->live.report;

	log_result(report, session->storage_error);
	if (core->observer.run_ended) {
		core->observer.run_ended(report, core->observer.context);
	}
	if (!LIST_EMPTY(&session->waiters) || news_is_wanted(core, NEWS_RUNS)) {
		json_t *run = run_session_form_result(core, report, session->storage_error);

		news_tell(core, NEWS_RUNS, "run.ended", run, false);
		request_list_answer(&session->waiters, run);
	}
}

const struct session_kind run_session = { begin, answers_needed, step, take_news,
					  .announce = announce };
