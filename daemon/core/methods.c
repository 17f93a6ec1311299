#include "daemon/core/methods.h"

#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/messages.h"
#include "daemon/core/history.h"
#include "daemon/core/lists.h"
#include "daemon/core/live_study.h"
#include "daemon/core/session.h"
#include "daemon/core/starting.h"
#include "daemon/core/studies.h"

static void get_defaults(struct request *request, const json_t *params UNUSED, void *context)
{
	const struct config *config = &((struct core *)context)->config;

	request_answer(request, json_pack("{sO sO}", "defaults", config->defaults, "profiles",
					  config->profiles));
}

static int64_t run_id(const json_t *params)
{
	return json_integer_value(json_object_get(params, "id"));
}

static const struct run_report *find_unstored(const struct core *core, const json_t *params)
{
	return core->recorder ? recorder_find_unstored(core->recorder, run_id(params)) : NULL;
}

/* The run's session. Without one, the request is answered with the ended run, or refused. */
static struct session *find_live(struct core *core, struct request *request, const json_t *params)
{
	struct session *session = session_find(core, run_id(params));
	const struct run_report *unstored = find_unstored(core, params);

	if (!session && unstored) {
		request_answer(request, run_session_form_result(core, unstored,
								recorder_error(core->recorder)));
	} else if (!session) {
		history_answer(core->history, LANE_URGENT, archive_run, request, params);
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
		session_await(session, request);
	}
}

static void wait_for_run(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;

	request = request_limit(request, core->loop, params, get_run, core);
	struct session *session = request ? find_live(core, request, params) : NULL;

	if (session) {
		session_await(session, request);
	}
}

static void stop_run(struct request *request, const json_t *params, void *context)
{
	const struct phrase user = phrase_of("%s", request->requester->owner);
	struct session *session = find_live(context, request, params);

	if (session) {
		session_await(session, request);
		/* One that had ended has been freed. */
		session = session_find(context, run_id(params));
	}
	if (session) {
		session_stop(session);
	}
	struct live_study *study = studies_find_by_run(context, run_id(params));

	/* One's own point may just have ended. Another's that has ended is likelier a wrong id. */
	if (study && (session || strcmp(study->owner, user.text) == 0)) {
		study_stop_for(study, user.text);
	}
}

static void get_messages(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;
	struct session *session = session_find(core, run_id(params));
	const struct run_report *unstored = find_unstored(core, params);
	struct buffer saved = { 0 };

	if (session) {
		transcript_save(&session->live.transcript, &saved);
		request_answer(request, form_messages(&saved));
		buffer_release(&saved);
	} else if (unstored) {
		request_answer(request, form_messages(&unstored->messages));
	} else {
		history_answer(core->history, LANE_PAGES, archive_messages, request, params);
	}
}

static void get_timeline(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;

	if (find_unstored(core, params)) {
		request_fail(request, ERROR_STORAGE, "the run's snapshots are not stored yet: %s",
			     recorder_error(core->recorder));
	} else {
		history_answer(core->history, LANE_PAGES, archive_timeline, request, params);
	}
}

static const char *const no_params[] = { NULL };
static const char *const id_param[] = { "id", NULL };
static const char *const wait_params[] = { "id", "timeout", NULL };
static const char *const timeline_params[] = { "id", "limit", NULL };
static const char *const case_params[] = { "case", "peer", NULL };

const struct method core_methods[] = {
	{ "defaults", no_params, get_defaults },
	{ "peers", no_params, list_peers },
	{ "calls", no_params, list_calls },
	{ "run.start", NULL, start_run },
	{ "run.get", id_param, get_run },
	{ "run.wait", wait_params, wait_for_run },
	{ "run.stop", id_param, stop_run },
	{ "run.timeline", timeline_params, get_timeline },
	{ "run.messages", id_param, get_messages },
	{ "conform", case_params, start_case },
	{ 0 },
};
