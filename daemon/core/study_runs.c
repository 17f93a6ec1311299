/* The calls of a sweep or a search: a round of runs after another, and the news of them. */
#include "daemon/common/forms.h"
#include "daemon/common/run_decode.h"
#include "daemon/core/builtin.h"
#include "daemon/core/resting.h"
#include "daemon/core/starting.h"
#include "daemon/core/study_calls.h"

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

static void take_result(struct slot *slot, json_t *object)
{
	struct live_study *study = slot->study;
	struct run_record *run = allocate(sizeof(*run));
	struct error error;

	run_decode(object, run, &error);
	run->report.options = copy_text(slot->session->live.report.options);
	take_run(slot, run);
	slot->session = NULL;
	study->calls.storing -= slot->is_storing;
	study->calls.running--;
	wake(study);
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
	if (!study_next_round(engine_of(study))) {
		return false;
	}
	calls_make_slots(study, engine_of(study)->run_count);
	take_earlier_runs(study);
	return true;
}

static const struct run_options *next_request(const struct live_study *study)
{
	return &engine_of(study)->runs[study->calls.started].request;
}

/* No more than there are workers, so that the first end early. */
static size_t at_once(const struct live_study *study)
{
	const struct run_options *next = next_request(study);

	if (!study->core->builtin) {
		return 1;
	}
	return next->clock == RUN_CLOCK_REAL && !runs_on_air(next) ? SIZE_MAX
								   : builtin_threads(next);
}

static struct want *want_of_next(struct live_study *study)
{
	return bench_want_of(&study->course.bench, next_request(study));
}

/* Its worker takes the next point at once, so that short runs share their commits. */
static void on_cleared(void *context)
{
	struct slot *slot = context;

	slot->study->calls.storing += !slot->is_storing;
	slot->is_storing = true;
	wake(slot->study);
}

static enum turn start_next(struct live_study *study, struct registration *mobile,
			    struct slot *slot)
{
	struct study_calls *calls = &study->calls;
	struct run_options options = *next_request(study);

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

/* It stands in the results as a run with no UUID. */
static void refuse_next(struct live_study *study, struct slot *slot)
{
	const struct claim *claim = &study->calls.claim;
	struct run_record *run = allocate(sizeof(*run));

	run->report = (struct run_report){ .status = RUN_FAILED,
					   .reason = copy_text(claim->why.text),
					   .audit = AUDIT_NONE,
					   .snapshot = snapshot_new() };
	run->options = *next_request(study);
	take_run(slot, run);
}

const struct calls_kind study_runs = { next_round, at_once,	want_of_next,
				       start_next, refuse_next, take_result };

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
