/* A study's way from its request to its turn. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/log.h"
#include "daemon/core/live_study.h"
#include "daemon/core/studies.h"

static void refuse(struct live_study *study, const struct error *error)
{
	if (study->request) {
		request_refuse(study->request, error);
	} else {
		log_line(LOG_WARNING, "study s%" PRId64 " is not resumed: %s", study->resumed_id,
			 error->text);
	}
	study_free(study);
}

static void answer(struct live_study *study, json_t *result)
{
	if (study->request) {
		request_answer(study->request, result);
	} else {
		json_decref(result);
	}
	study->request = NULL;
}

/* It begins once it is announced, and has its turn or is stopped. */
static void hear(struct claim *claim, enum turn turn)
{
	struct live_study *study = claim->context;

	study->has_turn = turn != TURN_WAIT;
	if (study->has_turn && study->is_announced) {
		study_begin(study);
	} else {
		study_tell_progress(study);
	}
}

static void on_recorded(struct live_study *study)
{
	answer(study, study_form_live(study, &study->report));
	study->is_announced = true;
	hear(&study->claim, study->has_turn ? TURN_TAKEN : TURN_WAIT);
}

static struct live_study *find_named(const struct live_study *own, const char *name)
{
	struct live_study *study;

	TAILQ_FOREACH (study, &own->core->studies, entry) {
		if (study->is_admitted && strcmp(study->report.name, name) == 0) {
			break;
		}
	}
	return study;
}

static bool has_same_programs(const struct core *core, const struct bench *bench)
{
	bool same = bench->local == (core->builtin != NULL);

	for (size_t i = 0; !core->builtin && i < bench->want_count; i++) {
		const struct want *want = &bench->wants[i];
		const struct registration *mobile = registry_find(core, want->esn);

		same &= !want->is_seen || (mobile && want_is_met(want, mobile));
	}
	return same;
}

/* Takes up the last such sweep if it may, or returns it if the daemon has already done so. */
static struct live_study *place_sweep(struct live_study *study)
{
	struct course *course = &study->course;
	struct bench bench = { 0 };
	const struct study_report *last = course_last(course, &bench);
	struct live_study *alive = last ? studies_find(study->core, last->id) : NULL;

	/* One that has begun or ended since it was read is in use, or no longer as it was read. */
	if (last && !alive && last->status != STUDY_RUNNING && last->status != STUDY_WAITING &&
	    has_same_programs(study->core, &bench)) {
		course_take_up(course, &bench, &study->report);
	}
	const bool may_join = alive && alive->is_revived && !alive->stop_reason &&
			      strcmp(alive->owner, study->owner) == 0 &&
			      has_same_programs(study->core, &bench);

	while (!course->is_resumed && course->number && find_named(study, course->group)) {
		course_renumber(course, &study->report);
	}
	bench_release(&bench);
	return may_join ? alive : NULL;
}

/* A plan goes on without a mobile, so that each of its tests says so. */
static bool has_mobiles(struct live_study *study)
{
	struct claim *claim = &study->claim;
	struct registration *mobile;

	for (size_t i = 0; !study->is_plan && !study->resumed_id && i < claim->want_count; i++) {
		const struct want *want = &claim->wants[i];

		const bool is_there =
			want->is_chosen
				? registry_find(study->core, want->esn) != NULL
				: want->choice == PEER_ANY &&
					  claim_choose(claim, want, &mobile) != TURN_REFUSED;

		if (!is_there) {
			claim_lacks(claim, want);
			return false;
		}
	}
	return true;
}

static void admit(struct live_study *study)
{
	struct study_report *report = &study->report;
	struct course *course = &study->course;
	struct claim *claim = &study->claim;

	study->is_plan = report->kind == STUDY_PLAN;
	claim->kind = report->kind;
	claim->able = course->able;
	claim->is_patient = study->resumed_id != 0;
	claim->wants = course->bench.wants;
	claim->want_count = study->core->builtin ? 0 : course->bench.want_count;

	const enum turn turn =
		has_mobiles(study) ? claim_submit(claim, study->may_wait) : TURN_REFUSED;

	if (turn == TURN_REFUSED) {
		refuse(study, &claim->why);
		return;
	}
	if (!course->is_resumed) {
		study_identify(study, report);
	}
	claim->study = report->id;
	study_reopen(study, report);
	free(report->state);
	report->state = course_state(course);
	report->status = turn == TURN_WAIT ? STUDY_WAITING : STUDY_RUNNING;
	report->detached = study->is_detached;
	study->is_admitted = true;
	study->has_turn = turn == TURN_TAKEN;
	if (study->resumed_id) {
		calls_await_mobiles(study);
	}
	study_store(study, report, on_recorded);
}

/* The client watches the study that the daemon has resumed, as if it were its own. */
static void join(struct live_study *study, struct live_study *alive)
{
	const struct watcher *watcher = LIST_FIRST(&study->watchers);

	answer(study, study_form_live(alive, &alive->report));
	if (watcher) {
		study_add_watcher(alive, watcher->tie.requester, true);
	}
	study_free(study);
}

static void on_prepared(struct live_study *study)
{
	study->core->preparing_count--;
	study->report = study->draft;
	study->draft = (struct study_report){ 0 };
	if (study->ok && study->stop_reason) {
		study->ok = fail_as(&study->error, ERROR_UNAVAILABLE, "%s", study->stop_reason);
	}
	if (study->ok && study->resumed_id && studies_find(study->core, study->resumed_id)) {
		study->ok =
			fail(&study->error, "study %" PRId64 " is under way", study->resumed_id);
	}
	if (study->ok && study->course.bench.local && !study->core->builtin) {
		study->ok = fail(&study->error, "study %" PRId64 " was of a built-in mobile",
				 study->resumed_id);
	}
	if (!study->ok) {
		refuse(study, &study->error);
	} else if (study->only_check) {
		answer(study,
		       json_pack("{sI sI}", "tests", (json_int_t)study->course.request.plan.count,
				 "points", (json_int_t)study->course.request.plan.points));
		study_free(study);
	} else {
		struct live_study *alive = place_sweep(study);

		if (alive) {
			join(study, alive);
		} else {
			admit(study);
		}
	}
}

static bool take_upload(struct live_study *study)
{
	json_error_t fault;
	json_t *plan = json_loads(study->upload, JSON_REJECT_DUPLICATES, &fault);

	json_object_set_new(study->params, "plan", plan);
	return plan || fail_key(&study->error, "plan", "the upload is not JSON: %s", fault.text);
}

static void prepare(struct live_study *study, struct store *store)
{
	if (!study->ok) {
		return;
	}
	if (study->resumed_id) {
		study->ok = course_restore(&study->course, study->resumed_id, store, &study->draft,
					   &study->error);
	} else {
		study->ok = (!study->upload || take_upload(study)) &&
			    course_prepare(&study->course, study->params, store, &study->draft,
					   &study->error);
	}
}

static struct live_study *study_new(struct core *core, struct request *request, const char *owner)
{
	struct live_study *study = allocate(sizeof(*study));

	study->core = core;
	study->request = request;
	study->may_wait = true;
	study->claim = (struct claim){ claim_hold, hear, study, core, .owner = study->owner };
	snprintf(study->owner, OWNER_SIZE, "%s", owner ? owner : "");
	study->course.owner = study->owner;
	calls_open(study);
	study_news_open(study);
	TAILQ_INSERT_TAIL(&core->studies, study, entry);
	core->preparing_count++;
	return study;
}

/* NULL if the request has been refused. */
static struct live_study *study_of_request(struct core *core, struct request *request,
					   const json_t *params)
{
	static const char *const switches[] = { "attach", "queue", "check" };
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(switches); i++) {
		const json_t *value = json_object_get(params, switches[i]);

		if (value && !json_is_boolean(value)) {
			fail_key(&error, switches[i], "expected true or false");
			request_refuse(request, &error);
			return NULL;
		}
	}
	if (core->preparing_count >= MAX_WAITING) {
		request_fail(request, ERROR_UNAVAILABLE,
			     "the daemon is checking its limit of %d studies", MAX_WAITING);
		return NULL;
	}
	struct live_study *study = study_new(core, request, request->requester->owner);

	study->is_detached = !json_is_true(json_object_get(params, "attach"));
	study->may_wait = !json_is_false(json_object_get(params, "queue"));
	study->only_check = json_is_true(json_object_get(params, "check"));
	if (!study->is_detached) {
		study_add_watcher(study, request->requester, true);
	}
	request_set_bulky(request);
	return study;
}

static void note_mobiles(struct bench *bench, const struct core *core)
{
	struct registration **mobiles = registry_list(core);

	bench->registered_count = core->registration_count;
	bench->registered = allocate((bench->registered_count + 1) * sizeof(*bench->registered));
	for (size_t i = 0; i < bench->registered_count; i++) {
		bench->registered[i] =
			(struct known_mobile){ mobiles[i]->esn, mobiles[i]->interface };
	}
	free(mobiles);
}

void studies_start(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;
	struct buffer *upload = &request->requester->upload;
	struct live_study *study = study_of_request(core, request, params);

	if (!study) {
		return;
	}
	study->params = json_deep_copy(params);
	if (json_is_true(json_object_get(params, "plan"))) {
		buffer_append(upload, "", 1);
		study->upload = copy_text((const char *)buffer_data(upload));
		buffer_release(upload);
	}
	study->course.bench =
		bench_new(core->config.defaults, core->config.profiles, core->builtin != NULL);
	note_mobiles(&study->course.bench, core);
	study_step(study, prepare, on_prepared);
}

void studies_resume(struct request *request, const json_t *params, void *context)
{
	const int64_t id = json_integer_value(json_object_get(params, "id"));
	struct live_study *study = id > 0 ? study_of_request(context, request, params) : NULL;
	struct error error;

	if (id <= 0) {
		fail_key(&error, "id", "expected a study's id");
		request_refuse(request, &error);
	} else if (study) {
		study->resumed_id = id;
		study_step(study, prepare, on_prepared);
	}
}

void studies_revive(struct core *core)
{
	struct buffer found = { 0 };
	struct error error;

	/* The loop has not begun, so the recorder's thread is not using its store. */
	if (!earlier_studies(recorder_store(core->recorder),
			     &(struct study_query){ .detached = true }, &found, &error)) {
		log_line(LOG_WARNING, "no study is resumed: %s", error.text);
	}
	for (size_t i = found.size / sizeof(struct study_report); i-- > 0;) {
		const struct study_report *report = (struct study_report *)buffer_data(&found) + i;
		struct live_study *study = study_new(core, NULL, report->owner);

		log_line(LOG_NOTICE, "resuming %s s%" PRId64, study_kind_names[report->kind],
			 report->id);
		study->resumed_id = report->id;
		study->is_detached = study->is_revived = study->ok = true;
		/* Here and not on the clerk, so that no client finds it interrupted meanwhile. */
		prepare(study, recorder_store(core->recorder));
		on_prepared(study);
	}
	earlier_studies_release(&found);
}
