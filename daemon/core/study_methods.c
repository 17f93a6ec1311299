/* The control methods that fetch, watch and stop studies, and those of the queue. */
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/core/history.h"
#include "daemon/core/live_study.h"
#include "daemon/core/news.h"
#include "daemon/core/starting.h"
#include "daemon/core/studies.h"

#define MAX_UPLOAD_OCTETS (8 << 20)

static int64_t study_id(const json_t *params)
{
	return json_integer_value(json_object_get(params, "id"));
}

/* Without one, the request is answered with the ended study, or refused. */
static struct live_study *find_live(struct core *core, struct request *request,
				    const json_t *params)
{
	struct live_study *study = studies_find(core, study_id(params));

	if (!study) {
		history_answer(core->history, LANE_URGENT, archive_study, request, params);
	}
	return study;
}

/* The history has the test of a plan, and no end is announced before its commit. */
static void get_study(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;
	struct live_study *study = find_live(core, request, params);

	if (study && study->report.id != study_id(params)) {
		history_answer(core->history, LANE_URGENT, archive_study, request, params);
	} else if (study && study->is_ending) {
		request_list_add(&study->waiters, request);
	} else if (study) {
		request_answer(request, study_form_live(study, &study->report));
	}
}

static struct request_list *waiters_of(struct live_study *study, const json_t *params)
{
	return study->report.id == study_id(params) ? &study->waiters : &study->test_waiters;
}

static void wait_for_study(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;

	request = request_limit(request, core->loop, params, get_study, core);
	struct live_study *study = request ? find_live(core, request, params) : NULL;

	if (study) {
		request_list_add(waiters_of(study, params), request);
	}
}

static void stop_study(struct request *request, const json_t *params, void *context)
{
	struct live_study *study = find_live(context, request, params);

	if (study) {
		/* The list frees a request that wants no answer. */
		const struct requester *requester = request->requester;

		request_list_add(waiters_of(study, params), request);
		study_stop_for(study, requester->owner);
	}
}

static void watch_study(struct request *request, const json_t *params, void *context)
{
	struct live_study *study = studies_find(context, study_id(params));
	struct requester *requester = request->requester;

	get_study(request, params, context);
	if (study) {
		study_add_watcher(study, requester, false);
	}
}

static void upload(struct request *request, const json_t *params, void *context UNUSED)
{
	const char *text = json_string_value(json_object_get(params, "text"));
	struct buffer *so_far = &request->requester->upload;

	if (!text || so_far->size + strlen(text) > MAX_UPLOAD_OCTETS) {
		buffer_release(so_far);
		request_fail(request, ERROR_INVALID, "expected a text, and at most %d MiB in all",
			     MAX_UPLOAD_OCTETS >> 20);
		return;
	}
	buffer_append(so_far, text, strlen(text));
	request_answer(request, json_integer((json_int_t)so_far->size));
}

static void list_queue(struct request *request, const json_t *params UNUSED, void *context)
{
	const struct core *core = context;
	json_t *list = json_array();
	const struct claim *claim;

	TAILQ_FOREACH (claim, &core->queue, entry) {
		json_array_append_new(
			list, json_pack("{ss so? so so so}", "kind", study_kind_names[claim->kind],
					"study", claim->study ? json_integer(claim->study) : NULL,
					"owner", form_text(claim->owner), "since",
					form_time(claim->since_ms), "reason",
					form_text(claim->why.text)));
	}
	request_answer(request, list);
}

enum whose { WHOSE_OWNER, WHOSE_CONNECTION, WHOSE_EVERYONE };

static bool is_meant(enum whose whose, const struct requester *requester, const char *owner,
		     bool is_of_connection)
{
	return whose == WHOSE_CONNECTION
		       ? is_of_connection
		       : whose == WHOSE_EVERYONE || !strcmp(owner, requester->owner);
}

/* What waits goes first, so that it does not take the place of what is stopped. */
static json_int_t stop_waiting_runs(struct core *core, enum whose whose,
				    const struct requester *requester)
{
	json_int_t count = 0;
	struct claim *next;

	for (struct claim *claim = TAILQ_FIRST(&core->queue); claim; claim = next) {
		next = TAILQ_NEXT(claim, entry);
		if (!claim->study &&
		    is_meant(whose, requester, claim->owner, start_is_of(claim, requester))) {
			claim_refuse(claim, "stopped on request while it waited");
			count++;
		}
	}
	return count;
}

/* It ends held calls too, and counts those that no run was measuring. */
static json_t *stop_runs(struct core *core, enum whose whose, const struct requester *requester,
			 int *held)
{
	json_t *ids = json_array();
	struct session *next;

	for (struct session *session = TAILQ_FIRST(&core->sessions); session; session = next) {
		next = TAILQ_NEXT(session, entry);
		if (!(session_is_run(session) || session->keeps_call) ||
		    !is_meant(whose, requester, session->live.report.owner, false)) {
			continue;
		}
		if (session_is_run(session)) {
			json_array_append_new(ids, json_integer(session->live.report.id));
		}
		*held += !session_is_run(session);
		session_hang_up(session);
	}
	return ids;
}

static void stop_all(struct request *request, const json_t *params, void *context)
{
	static const char *const names[] = { "owner", "connection", "everyone", NULL };
	const json_t *given = json_object_get(params, "of");
	const struct requester *requester = request->requester;
	struct core *core = context;
	int whose = WHOSE_OWNER;
	struct live_study *study;
	struct error error;

	if (given && !parse_choice(scalar(given).text, names, &whose, &error)) {
		blame(&error, "of");
		request_refuse(request, &error);
		return;
	}
	const json_int_t waiting = stop_waiting_runs(core, (enum whose)whose, requester);
	json_t *studies = json_array();

	TAILQ_FOREACH (study, &core->studies, entry) {
		if (is_meant((enum whose)whose, requester, study->owner,
			     study_is_attached(study, requester))) {
			if (study->is_admitted) {
				json_array_append_new(studies, json_integer(study->report.id));
			}
			study_stop_for(study, requester->owner);
		}
	}
	int held = 0;
	json_t *runs = stop_runs(core, (enum whose)whose, requester, &held);

	request_answer(request, json_pack("{so so sI si}", "runs", runs, "studies", studies,
					  "waiting", waiting, "held", held));
}

static const char *const no_params[] = { NULL };
static const char *const id_param[] = { "id", NULL };
static const char *const wait_params[] = { "id", "timeout", NULL };
static const char *const start_params[] = { STUDY_REQUEST_PARAMS, "attach", "queue", "check",
					    NULL };
static const char *const resume_params[] = { "id", "attach", NULL };
static const char *const upload_params[] = { "text", NULL };
static const char *const stop_params[] = { "of", NULL };
static const char *const subscribe_params[] = { "to", NULL };

const struct method study_methods[] = {
	{ "study.start", start_params, studies_start },
	{ "study.resume", resume_params, studies_resume },
	{ "study.get", id_param, get_study },
	{ "study.wait", wait_params, wait_for_study },
	{ "study.watch", id_param, watch_study },
	{ "study.stop", id_param, stop_study },
	{ "study.upload", upload_params, upload },
	{ "queue", no_params, list_queue },
	{ "stop", stop_params, stop_all },
	{ "subscribe", subscribe_params, news_subscribe },
	{ 0 },
};
