#include "daemon/core/run_session.h"

#include "daemon/common/forms.h"
#include "daemon/common/log.h"

static void begin(struct session *session)
{
	const struct core_observer *observer = &session->core->observer;
	bool real_time = session->live.options.clock == RUN_CLOCK_REAL;

	live_run_start(&session->live, session->mobile->connection->address,
		       real_time ? session->carrier->real_batch : session->carrier->fast_batch);
	if (observer->run_begun) {
		observer->run_begun(session->live.engine, observer->context);
	}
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
		live_run_add_snapshot(&session->live, snapshots[i]);
	}
	buffer_clear(&session->snapshots);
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
	json_t *run = form_ended_run(report, storage_error);

	if (!core->recorder) {
		json_object_set_new(run, "id", json_null());
	} else if (storage_error && core->history) {
		json_object_set_new(run, "pending_id", json_integer(report->id));
	}
	return run;
}

static void announce(struct session *session)
{
	const struct core *core = session->core;
	const struct run_report *report = &session->live.report;

	log_result(report, session->storage_error);
	if (core->observer.run_ended) {
		core->observer.run_ended(report, core->observer.context);
	}
	if (!LIST_EMPTY(&session->waiters)) {
		request_list_answer(&session->waiters,
				    run_session_form_result(core, report, session->storage_error));
	}
}

const struct session_kind run_session = { begin, answers_needed, step, take_news, announce };
