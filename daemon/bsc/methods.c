#include "daemon/bsc/methods.h"

#include "daemon/bsc/capture.h"
#include "daemon/bsc/history.h"
#include "daemon/bsc/lists.h"
#include "daemon/bsc/reload.h"
#include "daemon/bsc/run_session.h"
#include "daemon/bsc/starting.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/messages.h"
#include "daemon/common/system.h"
#include "engines/base/cpu.h"

static void put_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *form_datagrams(struct bsc *bsc)
{
	const struct udp_counts *counts = udp_counts(bsc->udp);
	json_t *datagrams = json_object();

	put_count(datagrams, "received", counts->received);
	put_count(datagrams, "sent", counts->sent);
	put_count(datagrams, "resent", counts->resent);
	put_count(datagrams, "duplicate", counts->duplicate);
	put_count(datagrams, "malformed", counts->malformed);
	put_count(datagrams, "denied", bsc->denied);
	put_count(datagrams, "unknown_token", bsc->unknown_token);
	return datagrams;
}

static void get_defaults(struct request *request, const json_t *params UNUSED, void *context)
{
	const struct config *config = &((struct bsc *)context)->config;

	request_answer(request, json_pack("{sO sO}", "defaults", config->defaults, "profiles",
					  config->profiles));
}

static void get_status(struct request *request, const json_t *params UNUSED, void *context)
{
	struct bsc *bsc = context;
	char listen[ADDRESS_TEXT_SIZE];
	json_t *requests = json_object();
	json_t *status = json_pack("{ss si ss ss so}", "version", PACKAGE_VERSION, "model",
				   RUN_MODEL, "simd", cpu_path_name(), "listen",
				   address_format(&bsc->config.listen, listen), "database",
				   form_text(store_file(recorder_store(bsc->recorder))));

	json_object_set_new(
		status, "metrics",
		form_text(bsc->metrics ? address_format(&bsc->config.metrics, listen) : NULL));
	put_count(status, "uptime_s", (uint64_t)(monotonic_us() - bsc->started_us) / 1000000);
	put_count(status, "threads", bsc->config.threads);
	put_count(status, "peers", bsc->registration_count);
	put_count(status, "calls", bsc->session_count);
	put_count(status, "max_calls", bsc->config.max_calls);
	json_object_set_new(status, "storage_error", form_text(recorder_error(bsc->recorder)));
	put_count(status, "unstored", recorder_unstored(bsc->recorder));
	json_object_set_new(status, "datagrams", form_datagrams(bsc));
	put_count(requests, "received", bsc->rpc.received);
	put_count(requests, "rejected", bsc->rpc.rejected);
	json_object_set_new(status, "requests", requests);
	request_answer(request, status);
}

static int64_t run_id(const json_t *params)
{
	return json_integer_value(json_object_get(params, "id"));
}

/* The run's session. Without one, the request is answered with the ended run, or refused. */
static struct session *find_live(struct bsc *bsc, struct request *request, const json_t *params)
{
	struct session *session = session_find(bsc, run_id(params));
	const struct run_report *unstored = recorder_find_unstored(bsc->recorder, run_id(params));

	if (!session && unstored) {
		request_answer(request,
			       run_session_form_result(unstored, recorder_error(bsc->recorder)));
	} else if (!session) {
		history_answer(bsc->history, LANE_URGENT, archive_run, request, params);
	}
	return session;
}

static void get_run(struct request *request, const json_t *params, void *context)
{
	struct session *session = find_live(context, request, params);

	if (session && session->live.report.status == RUN_RUNNING) {
		request_answer(request, form_run(&session->live.report));
	} else if (session) {
		/* It has ended, and that is not announced before the commit. */
		request_list_add(&session->waiters, request);
	}
}

static void wait_for_run(struct request *request, const json_t *params, void *context)
{
	struct session *session = find_live(context, request, params);

	if (session) {
		request_list_add(&session->waiters, request);
	}
}

static void stop_run(struct request *request, const json_t *params, void *context)
{
	struct session *session = find_live(context, request, params);

	if (session) {
		request_list_add(&session->waiters, request);
		session_stop(session);
	}
}

static void get_messages(struct request *request, const json_t *params, void *context)
{
	struct bsc *bsc = context;
	struct session *session = session_find(bsc, run_id(params));
	const struct run_report *unstored = recorder_find_unstored(bsc->recorder, run_id(params));
	struct buffer saved = { 0 };

	if (session) {
		transcript_save(&session->live.transcript, &saved);
		request_answer(request, form_messages(&saved));
		buffer_release(&saved);
	} else if (unstored) {
		request_answer(request, form_messages(&unstored->messages));
	} else {
		history_answer(bsc->history, LANE_PAGES, archive_messages, request, params);
	}
}

static void list_history(struct request *request, const json_t *params, void *context)
{
	history_answer(((struct bsc *)context)->history, LANE_PAGES, archive_history, request,
		       params);
}

static void check_history(struct request *request, const json_t *params, void *context)
{
	history_answer(((struct bsc *)context)->history, LANE_CHORES, archive_check, request,
		       params);
}

static void get_timeline(struct request *request, const json_t *params, void *context)
{
	struct bsc *bsc = context;

	if (recorder_find_unstored(bsc->recorder, run_id(params))) {
		request_fail(request, ERROR_STORAGE, "the run's snapshots are not stored yet: %s",
			     recorder_error(bsc->recorder));
	} else {
		history_answer(bsc->history, LANE_PAGES, archive_timeline, request, params);
	}
}

static void prune_history(struct request *request, const json_t *params, void *context)
{
	history_answer(((struct bsc *)context)->history, LANE_WRITER, archive_prune, request,
		       params);
}

static void import_run(struct request *request, const json_t *params, void *context)
{
	struct bsc *bsc = context;
	json_t *numbered = json_pack("{sO* sO* sO*}", "id", json_object_get(params, "id"), "run",
				     json_object_get(params, "run"), "snapshots",
				     json_object_get(params, "snapshots"));

	if (!json_object_get(params, "id")) {
		json_object_set_new(numbered, ARCHIVE_NEW_ID,
				    json_integer(recorder_next_id(bsc->recorder)));
	}
	history_answer(bsc->history, LANE_WRITER, archive_import, request, numbered);
	json_decref(numbered);
}

static void start_backup(struct request *request, const json_t *params, void *context)
{
	history_answer(((struct bsc *)context)->history, LANE_CHORES, archive_backup, request,
		       params);
}

static void read_backup(struct request *request, const json_t *params, void *context)
{
	history_answer(((struct bsc *)context)->history, LANE_CHORES, archive_read_backup, request,
		       params);
}

static const char *const no_params[] = { NULL };
static const char *const id_param[] = { "id", NULL };
static const char *const page_params[] = { "limit", "before", "counters", FILTER_NAMES, NULL };
static const char *const timeline_params[] = { "id", "limit", NULL };
static const char *const prune_params[] = { "before", "dry-run", FILTER_NAMES, NULL };
static const char *const case_params[] = { "case", "peer", NULL };
static const char *const import_params[] = { "id", "run", "snapshots", NULL };
static const char *const piece_params[] = { "copy", "offset", NULL };

const struct method bsc_methods[] = {
	{ "defaults", no_params, get_defaults },
	{ "status", no_params, get_status },
	{ "reload", no_params, reload_request },
	{ "peers", no_params, list_peers },
	{ "calls", no_params, list_calls },
	{ "run.start", NULL, start_run },
	{ "run.get", id_param, get_run },
	{ "run.wait", id_param, wait_for_run },
	{ "run.stop", id_param, stop_run },
	{ "run.timeline", timeline_params, get_timeline },
	{ "run.messages", id_param, get_messages },
	{ "run.capture", NULL, start_captured_run },
	{ "capture.read", id_param, capture_read },
	{ "conform", case_params, start_case },
	{ "history", page_params, list_history },
	{ "db.check", no_params, check_history },
	{ "db.prune", prune_params, prune_history },
	{ "db.import", import_params, import_run },
	{ "db.backup", no_params, start_backup },
	{ "db.read", piece_params, read_backup },
	{ 0 },
};
