#include "daemon/bsc/methods.h"

#include <inttypes.h>
#include <stdlib.h>

#include "config/options.h"
#include "daemon/bsc/capture.h"
#include "daemon/bsc/conform.h"
#include "daemon/bsc/history.h"
#include "daemon/bsc/lists.h"
#include "daemon/bsc/session.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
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
				   form_text(bsc->config.database));

	json_object_set_new(
		status, "metrics",
		form_text(bsc->metrics ? address_format(&bsc->config.metrics, listen) : NULL));
	put_count(status, "uptime_s", (uint64_t)(monotonic_us() - bsc->started_us) / 1000000);
	put_count(status, "threads", bsc->config.threads);
	put_count(status, "peers", bsc->registration_count);
	put_count(status, "calls", bsc->session_count);
	put_count(status, "max_calls", bsc->config.max_calls);
	json_object_set_new(status, "storage_error", form_text(recorder_error(bsc->recorder)));
	json_object_set_new(status, "datagrams", form_datagrams(bsc));
	put_count(requests, "received", bsc->rpc.received);
	put_count(requests, "rejected", bsc->rpc.rejected);
	json_object_set_new(status, "requests", requests);
	request_answer(request, status);
}

static bool check_level(const struct registration *mobile, const struct run_options *options,
			struct error *error)
{
	if (options->level != LEVEL_OF_PEER && options->level != mobile->level) {
		return fail(error,
			    "level: mobile 0x%08" PRIx32
			    " has registered for %s, not %s; leave the "
			    "level out, or start the peer at level %s",
			    mobile->esn, level_names[mobile->level], level_names[options->level],
			    level_names[options->level]);
	}
	return run_level_check(mobile->level, options->phy, error);
}

/* Narrows `mobiles`, which holds every registered one, to those that the options choose. */
static bool choose_mobiles(struct bsc *bsc, const struct run_options *options,
			   struct registration **mobiles, size_t *count, struct error *error)
{
	*count = bsc->registration_count;
	if (options->peer == PEER_ESN) {
		*count = 1;
		mobiles[0] = registry_find(bsc, options->esn);
		if (!mobiles[0]) {
			return fail(error, "no peer has registered ESN 0x%08" PRIx32, options->esn);
		}
	}
	if (*count == 0) {
		return fail(error, "no peer is registered");
	}
	for (size_t i = 0; i < *count; i++) {
		if (mobiles[i]->session && !session_is_run(mobiles[i]->session)) {
			return fail(error, "mobile 0x%08" PRIx32 " is busy with a conformance case",
				    mobiles[i]->esn);
		}
		if (mobiles[i]->session) {
			return fail(error, "mobile 0x%08" PRIx32 " is busy with run %" PRId64,
				    mobiles[i]->esn, mobiles[i]->session->live.report.id);
		}
		if (!check_level(mobiles[i], options, error)) {
			return false;
		}
	}
	if (bsc->session_count + *count > bsc->config.max_calls) {
		return fail(error,
			    "%zu more beside the %zu calls in progress would pass max-calls (%u)",
			    *count, bsc->session_count, bsc->config.max_calls);
	}
	return true;
}

struct started {
	struct request *request;
	json_t *result;
};

/* Ids are given out only once they are on disk, so that none can ever be given out twice. */
static void on_started(const char *error UNUSED, void *context)
{
	struct started *started = context;

	request_answer(started->request, started->result);
	free(started);
}

static void log_start_of(const struct live_run *first, size_t count)
{
	json_t *options = options_to_json(&first->options);
	char *text = form_dump(options);

	log_run(LOG_INFO, first->report.id, first->report.esn, "started%s: %s",
		count > 1 ? " as the first of a group" : "", text);
	free(text);
	json_decref(options);
}

static json_t *start_sessions(struct registration **mobiles, size_t count,
			      const struct run_options *options)
{
	json_t *ids = json_array();

	for (size_t i = 0; i < count; i++) {
		json_array_append_new(
			ids, json_integer(session_start(mobiles[i], options)->live.report.id));
	}
	log_start_of(&mobiles[0]->session->live, count);
	return ids;
}

static void capture_sessions(struct bsc *bsc, struct registration **mobiles, size_t count)
{
	struct capture *capture = capture_new(bsc);

	for (size_t i = 0; i < count; i++) {
		capture_add(capture, mobiles[i]->session);
	}
}

static void start_runs(struct bsc *bsc, struct request *request, const json_t *params,
		       bool captured)
{
	struct option_context given = { bsc->config.defaults, bsc->config.profiles, RUN_CLOCK_REAL,
					system_random(),      system_frame(),	    LEVEL_OF_PEER };
	struct run_options options;
	struct error error;
	int64_t asked_frames;
	size_t count;

	if (!options_resolve(params, &given, &options, &asked_frames, &error)) {
		request_fail(request, RPC_INVALID_PARAMS, "%s", error.text);
		return;
	}
	if (options.peer == PEER_ONLY && bsc->registration_count > 1) {
		request_fail(request, RPC_INVALID_PARAMS,
			     "peer: %zu mobiles are registered, so give an ESN or all",
			     bsc->registration_count);
		return;
	}
	struct registration **mobiles =
		options.peer == PEER_ESN ? allocate(sizeof(void *)) : registry_list(bsc);

	if (choose_mobiles(bsc, &options, mobiles, &count, &error)) {
		struct started *started = allocate(sizeof(*started));
		json_t *ids = start_sessions(mobiles, count, &options);

		if (captured) {
			capture_sessions(bsc, mobiles, count);
		}
		options.level = mobiles[0]->level;
		started->request = request;
		started->result = json_pack("{sO so so sI}", "id", json_array_get(ids, 0), "ids",
					    ids, "options", options_to_json(&options),
					    "asked_frames", (json_int_t)asked_frames);
		session_sync(mobiles[count - 1]->session, on_started, started);
	} else {
		request_fail(request, RPC_UNAVAILABLE, "%s", error.text);
	}
	free(mobiles);
}

static void start_run(struct request *request, const json_t *params, void *context)
{
	start_runs(context, request, params, false);
}

static void start_captured_run(struct request *request, const json_t *params, void *context)
{
	if (captures_have_room(context)) {
		start_runs(context, request, params, true);
	} else {
		request_fail(request, RPC_UNAVAILABLE, "the daemon has its limit of %d captures",
			     MAX_CAPTURES);
	}
}

static bool read_conform_peer(const struct bsc *bsc, const json_t *peer,
			      struct run_options *options, struct error *error)
{
	if (json_is_string(peer)) {
		options->peer = PEER_ESN;
		return parse_esn(json_string_value(peer), &options->esn, error);
	}
	if (peer) {
		return fail(error, "expected an ESN as a string, such as \"0x9f000307\"");
	}
	return bsc->registration_count <= 1 ||
	       fail(error, "%zu mobiles are registered, so give an ESN", bsc->registration_count);
}

static void start_case(struct request *request, const json_t *params, void *context)
{
	struct bsc *bsc = context;
	const char *name = json_string_value(json_object_get(params, "case"));
	const struct conform_case *which = name ? case_find(name) : NULL;
	struct run_options options = { .peer = PEER_ONLY,
				       .phy = PHY_CODED,
				       .level = LEVEL_OF_PEER };
	struct error error;
	size_t count;

	if (!which) {
		request_fail(request, RPC_INVALID_PARAMS,
			     "case: expected a name from 'tbsc conform --list'");
		return;
	}
	if (!read_conform_peer(bsc, json_object_get(params, "peer"), &options, &error)) {
		request_fail(request, RPC_INVALID_PARAMS, "peer: %s", error.text);
		return;
	}
	struct registration **mobiles =
		options.peer == PEER_ESN ? allocate(sizeof(void *)) : registry_list(bsc);

	if (choose_mobiles(bsc, &options, mobiles, &count, &error)) {
		conform_start(mobiles[0], which, request);
	} else {
		request_fail(request, RPC_UNAVAILABLE, "%s", error.text);
	}
	free(mobiles);
}

/* The run's session. Without one, the request is answered from the history, or refused. */
static struct session *find_live(struct bsc *bsc, struct request *request, const json_t *params)
{
	struct session *session =
		session_find(bsc, json_integer_value(json_object_get(params, "id")));

	if (!session) {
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
	struct session *session =
		session_find(bsc, json_integer_value(json_object_get(params, "id")));
	struct buffer saved = { 0 };

	if (!session) {
		history_answer(bsc->history, LANE_PAGES, archive_messages, request, params);
		return;
	}
	transcript_save(&session->live.transcript, &saved);
	request_answer(request, form_messages(&saved));
	buffer_release(&saved);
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
	history_answer(((struct bsc *)context)->history, LANE_PAGES, archive_timeline, request,
		       params);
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
