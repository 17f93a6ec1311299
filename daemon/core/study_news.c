/* What clients are told of a study. */
#include <stdlib.h>

#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/study_form.h"
#include "daemon/common/system.h"
#include "daemon/core/live_study.h"
#include "daemon/core/news.h"

#define PROGRESS_US 200000

static json_t *form_id(const struct live_study *study)
{
	return study->core->recorder ? json_integer(study->report.id) : json_null();
}

json_t *study_form_live(const struct live_study *study, const struct study_report *report)
{
	json_t *object = form_study(report);

	if (!study->core->recorder) {
		json_object_set_new(object, "id", json_null());
		json_object_set_new(object, "parent", json_null());
	}
	if (study->storage_error) {
		json_object_set_new(object, "storage_error", form_text(study->storage_error));
	}
	return object;
}

static void tell_watchers(const struct live_study *study, const char *method, json_t *params,
			  bool passing)
{
	const struct watcher *watcher;

	LIST_FOREACH (watcher, &study->watchers, entry) {
		tie_notify(&watcher->tie, method, params, passing);
	}
}

void study_tell(const struct live_study *study, const char *method, json_t *params)
{
	json_object_set_new(params, "study", form_id(study));
	tell_watchers(study, method, params, false);
	json_decref(params);
}

void watcher_tell(const struct watcher *watcher, const char *method, json_t *params)
{
	json_object_set_new(params, "study", form_id(watcher->study));
	tie_notify(&watcher->tie, method, params, false);
	json_decref(params);
}

static json_t *form_progress(const struct live_study *study)
{
	const struct claim *claim = study->claim.is_queued ? &study->claim : &study->calls.claim;
	const struct study_report *report = &study->report;
	json_t *progress =
		json_pack("{so ss so so ss so}", "study", form_id(study), "kind",
			  study_kind_names[report->kind], "name", form_text(report->name), "owner",
			  form_text(study->owner), "status", study_status_names[report->status],
			  "waiting", form_text(claim->is_queued ? claim->why.text : NULL));

	if (study->calls.is_under_way) {
		json_object_set_new(progress, "test",
				    json_integer((json_int_t)study->course.test + 1));
		json_object_set_new(progress, "tests",
				    json_integer((json_int_t)study->course.request.plan.count));
		calls_describe(study, progress);
	}
	return progress;
}

void study_tell_progress(struct live_study *study)
{
	if (study->is_announced &&
	    (!LIST_EMPTY(&study->watchers) || news_is_wanted(study->core, NEWS_STUDIES))) {
		json_auto_t *progress = form_progress(study);

		tell_watchers(study, "study.progress", progress, true);
		news_tell(study->core, NEWS_STUDIES, "study.progress", progress, true);
	}
	if (study->calls.is_under_way) {
		timer_set(study->ticker, PROGRESS_US);
	}
}

static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	study_tell_progress(context);
}

void study_tell_begun(struct live_study *study)
{
	const struct course *course = &study->course;
	size_t kept = 0;
	int64_t kept_ms = 0;

	for (size_t i = 0; i < course->earlier.places; i++) {
		const struct run_record *run = course->earlier.by_place[i];

		kept += run != NULL;
		kept_ms = MAX(kept_ms, run ? run->report.ended_ms : 0);
	}
	json_decref(study->outline);
	study->outline = task_outline(&course->task);
	json_object_update_new(study->outline,
			       json_pack("{so sI sI sI so}", "name",
					 form_text(study->current->name), "asked_frames",
					 (json_int_t)course->bench.asked_frames, "frames",
					 (json_int_t)course->bench.rounded_frames, "kept",
					 (json_int_t)kept, "kept_until", form_time(kept_ms)));
	study_tell(study, "study.begun", json_incref(study->outline));
}

void study_tell_end(struct live_study *study, const struct study_report *report)
{
	json_t *object = study_form_live(study, report);
	const bool is_test = report != &study->report;

	/* One that the daemon leaves unfinished has not ended for those who can take it up. */
	if (!study->core->is_closing || !report->state || (report->answer_count && !is_test)) {
		tell_watchers(study, is_test ? "study.test" : "study.ended", object, false);
	}
	news_tell(study->core, NEWS_STUDIES, "study.ended", object, false);
	if (is_test) {
		request_list_answer(&study->test_waiters, object);
		return;
	}
	log_line(LOG_INFO, "%s s%" PRId64 " is %s: %s", study_kind_names[report->kind], report->id,
		 study_status_names[report->status],
		 report->reason ? report->reason : outcome_names[report->outcome]);
	request_list_answer(&study->waiters, object);
}

static void remove_watcher(struct watcher *watcher)
{
	tie_release(&watcher->tie);
	LIST_REMOVE(watcher, entry);
	free(watcher);
}

static void on_watcher_gone(void *context)
{
	struct watcher *watcher = context;
	struct live_study *owned = watcher->is_attached ? watcher->study : NULL;

	remove_watcher(watcher);
	if (owned) {
		study_stop(owned, STUDY_INTERRUPTED, "its client has gone");
	}
}

void study_add_watcher(struct live_study *study, struct requester *requester, bool is_attached)
{
	struct watcher *watcher;

	LIST_FOREACH (watcher, &study->watchers, entry) {
		if (watcher->tie.requester == requester) {
			return;
		}
	}
	watcher = allocate(sizeof(*watcher));
	watcher->study = study;
	watcher->is_attached = is_attached;
	tie_bind(&watcher->tie, requester, on_watcher_gone, watcher);
	LIST_INSERT_HEAD(&study->watchers, watcher, entry);
	if (study->outline) {
		watcher_tell(watcher, "study.begun", json_incref(study->outline));
	}
	if (study->calls.is_under_way) {
		calls_retell(study, watcher);
	}
}

bool study_is_attached(const struct live_study *study, const struct requester *requester)
{
	const struct watcher *watcher;

	LIST_FOREACH (watcher, &study->watchers, entry) {
		if (watcher->tie.requester == requester) {
			return watcher->is_attached;
		}
	}
	return false;
}

void study_news_open(struct live_study *study)
{
	study->ticker = evtimer_new(study->core->loop, on_tick, study);
}

void study_news_close(struct live_study *study)
{
	struct watcher *next;

	for (struct watcher *watcher = LIST_FIRST(&study->watchers); watcher; watcher = next) {
		next = LIST_NEXT(watcher, entry);
		remove_watcher(watcher);
	}
	json_decref(study->outline);
	event_free(study->ticker);
}
