#include "daemon/bsc/run_session.h"

#include "daemon/bsc/metrics.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"

/* Half the loop delay, so that the peer answers one batch while a worker makes the next. */
#define BATCH_FRAMES (LOOP_DELAY_FRAMES / 2)

static void begin(struct session *session)
{
	live_run_start(&session->live, session->mobile->connection->address, BATCH_FRAMES);
}

static size_t answers_needed(struct session *session)
{
	if (session->stop) {
		run_stop(session->live.engine);
	}
	return run_answers_needed(session->live.engine);
}

static void work(void *context, unsigned thread)
{
	struct session *session = context;

	run_step(session->live.engine, session->bsc->workspaces[thread], &session->taken,
		 &session->produced);
}

static bool take_news(struct session *session)
{
	struct run *engine = session->live.engine;
	struct snapshot *snapshot;

	session->live.schedule = *run_schedule(engine);
	while ((snapshot = run_take_snapshot(engine))) {
		if (session->mobile) {
			session_note_resent(session);
		}
		metrics_count_snapshot(session->bsc->metrics, session->live.report.snapshot,
				       snapshot);
		live_run_add_snapshot(&session->live, snapshot);
	}
	return run_status(engine) != RUN_RUNNING;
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

json_t *run_session_form_result(const struct run_report *report, const char *storage_error)
{
	json_t *run = form_ended_run(report, storage_error);

	if (storage_error) {
		json_object_set_new(run, "pending_id", json_integer(report->id));
	}
	return run;
}

static void announce(struct session *session, const char *error)
{
	log_result(&session->live.report, error);
	metrics_count_run(session->bsc->metrics, &session->live.report);
	if (!LIST_EMPTY(&session->waiters)) {
		request_list_answer(&session->waiters,
				    run_session_form_result(&session->live.report, error));
	}
}

const struct session_kind run_session = { begin, answers_needed, work, take_news, announce };
