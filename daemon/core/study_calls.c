/* The calls of a study's test: a round of runs after another, or a suite's cases in turn. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/case_form.h"
#include "daemon/common/forms.h"
#include "daemon/common/run_decode.h"
#include "daemon/common/study_form.h"
#include "daemon/common/system.h"
#include "daemon/core/builtin.h"
#include "daemon/core/live_study.h"
#include "daemon/core/resting.h"
#include "daemon/core/starting.h"

/* After a restart, a peer has first to notice it. */
#define RESTART_US 10000000

/* One call. It waits for the result as a client would. */
struct slot {
	struct request request;
	struct live_study *study;
	struct session *session; /* of a run that has not ended */
	bool is_storing;
	bool has_ended;
};

static struct study *engine_of(const struct live_study *study)
{
	return study->course.task.study;
}

static void wake(struct live_study *study)
{
	timer_set(study->calls.timer, 0);
}

/* The first cause stays. */
static void note_unsettled(struct live_study *study, const char *reason)
{
	if (!study->current->reason) {
		study->current->reason = copy_text(reason);
	}
}

/* A study that is no plan is given each id twice. */
static void add_run_id(struct study_report *report, int64_t id)
{
	if (!report->run_count || report->runs[report->run_count - 1] < id) {
		study_add_run(report, id);
	}
}

static void take_run(struct slot *slot, struct run_record *run)
{
	struct live_study *study = slot->study;
	const struct run_report *report = &run->report;

	/* A call that the mobile has spoilt is an answer too, though a resumed sweep tries again.
	 */
	if (run->storage_error ||
	    !(report->study_place || (report->status == RUN_FAILED && *report->uuid))) {
		note_unsettled(study, run->storage_error ? run->storage_error : report->reason);
	}
	engine_of(study)->runs[slot - study->calls.slots].result = run;
	slot->has_ended = true;
}

static void take_case(struct live_study *study, uint32_t esn, const struct case_result *result)
{
	if (result->verdict == CASE_ERROR) {
		note_unsettled(study, result->reason.text);
	}
	suite_take(&study->course.task.suite, esn, result, study->current);
	study_weigh(study->current, OUTCOME_FAULT,
		    result->verdict == CASE_FAIL ? VERDICT_FAIL : VERDICT_NONE);
}

static void on_case_stored(const char *error UNUSED, void *context)
{
	struct slot *slot = context;
	struct live_study *study = slot->study;
	const struct study_report *report = study->current;

	study_tell(study, "study.answer", form_answer(&report->answers[report->answer_count - 1]));
	study->calls.running--;
	slot->has_ended = true;
	wake(study);
}

static void end_case(struct slot *slot, uint32_t esn, const struct case_result *result)
{
	struct core *core = slot->study->core;

	take_case(slot->study, esn, result);
	if (core->recorder && !core->is_closing) {
		study_save(slot->study, slot->study->current);
		recorder_sync(core->recorder, on_case_stored, slot);
	} else {
		on_case_stored(NULL, slot);
	}
}

static void on_result(struct request *request, json_t *object)
{
	struct slot *slot = (struct slot *)request;
	struct live_study *study = slot->study;
	struct error error;

	if (!engine_of(study)) {
		struct case_result result;
		uint32_t esn;

		case_result_decode(unpack_start(object, &error), &esn, &result);
		end_case(slot, esn, &result);
		return;
	}
	struct run_record *run = allocate(sizeof(*run));
	const struct live_run *live = &slot->session->live;

	run_decode(object, run, &error);
	run->report.options = copy_text(live->report.options);
	take_run(slot, run);
	slot->session = NULL;
	study->calls.storing -= slot->is_storing;
	study->calls.running--;
	wake(study);
}

static void on_result_text(struct request *request, const char *text)
{
	json_auto_t *object = json_loads(text, 0, NULL);

	on_result(request, object);
}

static bool is_awaited(const struct request *request UNUSED)
{
	return true;
}

static const struct request_kind slot_kind = { on_result, on_result_text,
					       .is_awaited = is_awaited };

static struct want *want_of_next(struct live_study *study)
{
	const struct bench *bench = &study->course.bench;
	const struct study *engine = engine_of(study);

	return engine ? bench_want_of(bench, &engine->runs[study->calls.started].request)
		      : &bench->wants[study->course.task.suite.want];
}

static enum turn miss_mobile(struct live_study *study, const struct want *want)
{
	struct study_calls *calls = &study->calls;
	const int64_t now_us = monotonic_us();

	if (calls->had_mobile) {
		calls->deadline_us = now_us + COMEBACK_US;
		calls->had_mobile = false;
	}
	if (!want->is_chosen || (now_us >= calls->deadline_us && !study->claim.is_patient)) {
		return claim_lacks(&calls->claim, want);
	}
	if (now_us < calls->deadline_us) {
		timer_set(calls->timer, calls->deadline_us - now_us);
	}
	return claim_fail(&calls->claim, TURN_WAIT, "mobile 0x%08" PRIx32 " has yet to come back",
			  want->esn);
}

static enum turn find_mobile(struct live_study *study, struct want *want,
			     struct registration **mobile)
{
	struct study_calls *calls = &study->calls;

	*mobile = want->is_chosen ? registry_find(study->core, want->esn) : NULL;
	if (study->core->builtin) {
		return TURN_TAKEN;
	}
	if (!*mobile) {
		return miss_mobile(study, want);
	}
	calls->had_mobile = true;
	study->claim.is_patient = false;
	want_see(want, *mobile);
	if (!want_is_met(want, *mobile)) {
		return claim_fail(&calls->claim, TURN_REFUSED,
				  "mobile 0x%08" PRIx32 " is now \"%.80s\" at level %s, but the "
				  "study began with \"%.80s\" at level %s",
				  want->esn, (*mobile)->name, interface_names[(*mobile)->interface],
				  want->software, interface_names[want->interface]);
	}
	return TURN_TAKEN;
}

/* Its worker takes the next point at once, so that short runs share their commits. */
static void on_cleared(void *context)
{
	struct slot *slot = context;

	slot->study->calls.storing += !slot->is_storing;
	slot->is_storing = true;
	wake(slot->study);
}

static enum turn start_next_run(struct live_study *study, struct registration *mobile,
				struct slot *slot)
{
	struct study_calls *calls = &study->calls;
	struct run_options options = engine_of(study)->runs[calls->started].request;

	if (bench_starts_now(&study->course.bench, &options)) {
		options.start_frame = system_frame();
	}
	const bool has_next = study->course.task.search || calls->started + 1 < calls->count;

	calls->claim.use =
		has_next && study_keeps_call(mobile, &options) ? CALL_KEPT : CALL_FOR_RUN;

	const enum turn turn = call_mobiles(&calls->claim, &mobile, 1, &options, &slot->session);

	if (turn == TURN_TAKEN) {
		struct live_run *live = &slot->session->live;

		live->place = (unsigned)(calls->places_before + calls->started + 1);
		live->report.study = study->core->recorder ? study->current->id : 0;
		live->report.probe = study->course.task.search != NULL;
		if (study->core->recorder) {
			add_run_id(study->current, live->report.id);
			add_run_id(&study->report, live->report.id);
		}
		slot->session->on_cleared = study->core->builtin ? on_cleared : NULL;
		slot->session->on_cleared_context = slot;
		session_await(slot->session, &slot->request);
	}
	return turn;
}

static enum turn try_next(struct claim *claim)
{
	struct live_study *study = claim->context;
	struct slot *slot = &study->calls.slots[study->calls.started];
	struct registration *mobile;
	enum turn turn = find_mobile(study, claim->wants, &mobile);

	if (turn != TURN_TAKEN) {
		return turn;
	}
	if (!engine_of(study) && mobile) {
		suite_suit(&study->course.task.suite, mobile->interface);
	}
	/* A case may have its result at once. */
	study->calls.running++;
	turn = engine_of(study)
		       ? start_next_run(study, mobile, slot)
		       : call_for_case(claim, mobile, claim->wants->esn,
				       suite_next(&study->course.task.suite), &slot->request);
	study->calls.running -= turn != TURN_TAKEN;
	return turn;
}

/* It stands in the results as a run with no UUID. */
static void refuse_next(struct live_study *study, struct slot *slot)
{
	const struct claim *claim = &study->calls.claim;

	if (!engine_of(study)) {
		study->calls.running++;
		end_case(slot, claim->wants->esn,
			 &(struct case_result){ CASE_ERROR, .reason = claim->why });
		return;
	}
	struct run_record *run = allocate(sizeof(*run));

	run->report = (struct run_report){ .status = RUN_FAILED,
					   .reason = copy_text(claim->why.text),
					   .audit = AUDIT_NONE,
					   .snapshot = snapshot_new() };
	run->options = engine_of(study)->runs[study->calls.started].request;
	take_run(slot, run);
}

static void hear(struct claim *claim, enum turn turn)
{
	struct live_study *study = claim->context;

	if (turn == TURN_WAIT) {
		study_tell_progress(study);
		return;
	}
	if (turn == TURN_REFUSED) {
		refuse_next(study, &study->calls.slots[study->calls.started]);
	}
	study->calls.started++;
	wake(study);
}

/* No more than there are workers, so that the first end early. */
static size_t calls_at_once(const struct live_study *study)
{
	const struct study *engine = engine_of(study);
	const struct run_options *next =
		engine ? &engine->runs[study->calls.started].request : NULL;

	if (!next || !study->core->builtin) {
		return 1;
	}
	return next->clock == RUN_CLOCK_REAL && !runs_on_air(next) ? SIZE_MAX
								   : builtin_threads(next);
}

static void start_more(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	while (calls->started < calls->count && !calls->claim.is_queued && !study->stop_reason) {
		if (calls->slots[calls->started].has_ended) {
			calls->started++;
		} else if (calls->running - calls->storing < calls_at_once(study)) {
			calls->claim.wants = want_of_next(study);
			hear(&calls->claim, claim_submit(&calls->claim, true));
		} else {
			return;
		}
	}
}

static json_t *form_news(const struct live_study *study, size_t index)
{
	const struct run_record *run = engine_of(study)->runs[index].result;
	const size_t place = study->calls.places_before + index + 1;
	struct run_report report = run->report;

	report.id = run->pending_id ? run->pending_id : report.id;
	return json_pack("{sI so? so}", "place", (json_int_t)place, "run",
			 *report.uuid
				 ? run_session_form_result(study->core, &report, run->storage_error)
				 : NULL,
			 "reason", form_text(report.reason));
}

/* A stopped round has gaps. */
void calls_tell(struct live_study *study)
{
	struct study_calls *calls = &study->calls;
	const bool is_over = !calls->running && (study->stop_reason || study->core->is_closing);

	for (; engine_of(study) && calls->told < calls->count &&
	       (calls->slots[calls->told].has_ended || is_over);
	     calls->told++) {
		calls->frames_done += engine_of(study)->runs[calls->told].request.frames;
		if (calls->slots[calls->told].has_ended && !LIST_EMPTY(&study->watchers)) {
			study_tell(study, "study.run", form_news(study, calls->told));
		}
	}
}

void calls_retell(const struct live_study *study, const struct watcher *watcher)
{
	for (size_t i = 0; engine_of(study) && i < study->calls.told; i++) {
		if (study->calls.slots[i].has_ended) {
			watcher_tell(watcher, "study.run", form_news(study, i));
		}
	}
}

static void make_slots(struct live_study *study, size_t count)
{
	struct study_calls *calls = &study->calls;

	free(calls->slots);
	calls->places_before += calls->count;
	calls->slots = allocate((count + 1) * sizeof(*calls->slots));
	calls->count = count;
	calls->started = calls->told = 0;
	calls->frames_done = 0;
	for (size_t i = 0; i < count; i++) {
		calls->slots[i] = (struct slot){ { .kind = &slot_kind }, .study = study };
	}
}

/* Later rounds rest on this one, so stored runs count only until one has to be made again. */
static void take_earlier_runs(struct live_study *study)
{
	struct study_calls *calls = &study->calls;
	struct earlier_runs *earlier = &study->course.earlier;
	bool has_all = true;

	for (size_t i = 0; i < calls->count; i++) {
		struct run_record *run = earlier_runs_take(earlier, calls->places_before + i + 1);

		if (run) {
			take_run(&calls->slots[i], run);
		}
		has_all &= run != NULL;
	}
	if (!has_all) {
		earlier_runs_release(earlier);
	}
}

static bool next_round(struct live_study *study)
{
	struct study *engine = engine_of(study);

	if (!engine) {
		make_slots(study, 1);
		return !study->stop_reason && suite_next(&study->course.task.suite);
	}
	if (!study_next_round(engine)) {
		return false;
	}
	make_slots(study, engine->run_count);
	take_earlier_runs(study);
	return true;
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct live_study *study = context;
	struct study_calls *calls = &study->calls;

	if (!study->is_revived && monotonic_us() >= calls->deadline_us) {
		study->claim.is_patient = false;
	}
	if (calls->claim.is_queued || study->claim.is_queued) {
		turns_recheck(study->core);
	}
	while (calls->is_under_way) {
		start_more(study);
		calls_tell(study);
		if (calls->running || calls->claim.is_queued) {
			return;
		}
		if (calls->started < calls->count && !study->stop_reason) {
			continue;
		}
		if (!next_round(study)) {
			calls->is_under_way = false;
			study_conclude_test(study);
		}
	}
}

void calls_await_mobiles(struct live_study *study)
{
	study->calls.deadline_us = monotonic_us() + RESTART_US;
	timer_set(study->calls.timer, RESTART_US);
}

void calls_begin(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	make_slots(study, 0);
	calls->places_before = 0;
	calls->is_under_way = true;
	calls->claim.kind = study->report.kind;
	calls->claim.study = study->report.id;
	wake(study);
	study_tell_progress(study);
}

void calls_stop(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	claim_withdraw(&calls->claim);
	for (size_t i = 0; calls->is_under_way && i < calls->count; i++) {
		if (calls->slots[i].session) {
			session_stop(calls->slots[i].session);
		}
	}
	wake(study);
}

void calls_describe(const struct live_study *study, json_t *progress)
{
	const struct study_calls *calls = &study->calls;
	const struct study *engine = engine_of(study);
	json_t *views = json_array();
	int64_t frames = 0;
	int64_t done = calls->frames_done;

	for (size_t i = 0; engine && i < calls->count; i++) {
		const struct session *session = calls->slots[i].session;

		frames += engine->runs[i].request.frames;
		done += i >= calls->told && calls->slots[i].has_ended
				? engine->runs[i].request.frames
				: 0;
		if (session && session->begun) {
			const struct call_view view = live_run_view(&session->live);

			done += view.frames_done;
			json_array_append_new(views, call_view_form(&view));
		}
	}
	json_object_update_new(
		progress, json_pack("{si sI sI sI so}", "round", engine ? engine->round : 0, "runs",
				    (json_int_t)calls->count, "frames", (json_int_t)frames,
				    "frames_done", (json_int_t)done, "calls", views));
}

void calls_open(struct live_study *study)
{
	study->calls.claim = (struct claim){ try_next,	     hear,	   study,
					     study->core,    study->owner, .holder = &study->claim,
					     .want_count = 1 };
	study->calls.timer = evtimer_new(study->core->loop, on_timer, study);
}

void calls_close(struct live_study *study)
{
	claim_withdraw(&study->calls.claim);
	event_free(study->calls.timer);
	free(study->calls.slots);
}
