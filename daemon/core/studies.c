/* A study's way from its turn to its record. study_start.c takes it up to that turn. */
#include "daemon/core/studies.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/core/live_study.h"

#define DAEMON_STOPPED "the daemon was stopped"

static void work(void *context, unsigned thread UNUSED)
{
	struct live_study *study = context;
	struct core *core = study->core;

	if (core->history_path && !core->clerk_store) {
		core->clerk_store = store_open(core->history_path, STORE_READ, &study->error);
	}
	study->ok = core->clerk_store || !core->history_path;
	study->work(study, core->clerk_store);
}

static void worked(void *context)
{
	struct live_study *study = context;

	if (!study->core->is_closing) {
		study->done(study);
	}
}

void study_step(struct live_study *study, void (*on_clerk)(struct live_study *, struct store *),
		void (*on_loop)(struct live_study *))
{
	struct core *core = study->core;

	study->work = on_clerk;
	study->done = on_loop;
	study->job = (struct job){ .work = work, .done = worked, .context = study };
	if (!core->clerk) {
		core->clerk = workers_new(core->loop, 1);
	}
	/* One that holds a mobile goes before the checks of those that have none yet. */
	workers_submit(core->clerk, &study->job, study->has_turn);
}

void study_save(const struct live_study *study, const struct study_report *report)
{
	if (study->core->recorder) {
		recorder_put_study(study->core->recorder, report);
	}
}

static void on_stored(const char *error, void *context)
{
	struct live_study *study = context;

	replace_text(&study->storage_error, error);
	if (!study->core->is_closing) {
		study->done(study);
	}
}

void study_store(struct live_study *study, const struct study_report *report,
		 void (*then)(struct live_study *))
{
	study_save(study, report);
	study->done = then;
	if (study->core->recorder) {
		recorder_sync(study->core->recorder, on_stored, study);
	} else {
		then(study);
	}
}

void study_identify(struct live_study *study, struct study_report *report)
{
	struct core *core = study->core;

	report->id =
		core->recorder ? recorder_next_study_id(core->recorder) : ++core->last_study_id;
	report->started_ms = unix_ms();
	format_uuid(report->uuid, 4, system_random(), system_random());
}

void study_reopen(const struct live_study *study, struct study_report *report)
{
	if (study->course.is_resumed) {
		study_drop_answers(report);
	}
	replace_text(&report->reason, NULL);
	replace_text(&report->owner, study->owner);
	memcpy(report->version, PACKAGE_VERSION, sizeof(PACKAGE_VERSION));
	report->status = STUDY_RUNNING;
	report->outcome = OUTCOME_FAULT;
	report->verdict = VERDICT_NONE;
	report->ended_ms = 0;
}

/* Unless it has several. */
static void name_mobile(struct study_report *report, const struct want *wants, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (!wants[i].is_chosen || wants[i].esn != wants->esn) {
			return;
		}
	}
	if (count) {
		report->esn = wants->esn;
		replace_text(&report->software, *wants->software ? wants->software : NULL);
	}
}

void study_free(struct live_study *study)
{
	TAILQ_REMOVE(&study->core->studies, study, entry);
	claim_withdraw(&study->claim);
	claim_release(&study->claim);
	calls_close(study);
	study_news_close(study);
	course_release(&study->course);
	study_report_release(&study->report);
	study_report_release(&study->test);
	study_report_release(&study->draft);
	json_decref(study->params);
	free(study->upload);
	free(study->stop_reason);
	free(study->storage_error);
	free(study);
}

static void announce(struct live_study *study)
{
	study_tell_end(study, &study->report);
	study_free(study);
}

static void set_ended(struct study_report *report)
{
	report->ended_ms = unix_ms();
	/* The wall clock may have been set back. */
	report->ended_ms = MAX(report->ended_ms, report->started_ms);
}

static void finish(struct live_study *study)
{
	struct study_report *report = &study->report;

	if (report->kind == STUDY_PLAN) {
		/* A plan whose tests have no limits has passed. */
		study_weigh(&study->tally, OUTCOME_PASS,
			    study->tally.outcome == OUTCOME_MEASURED ? VERDICT_PASS : VERDICT_NONE);
		report->outcome = study->tally.outcome;
		report->verdict = study->tally.verdict;
		report->status = !report->reason      ? STUDY_COMPLETE
				 : study->stop_reason ? study->stop_status
						      : STUDY_INTERRUPTED;
	}
	/* The same command takes up a sweep. */
	if (report->kind != STUDY_SWEEP ||
	    (report->status == STUDY_COMPLETE && !study->course.request.shard.shard)) {
		replace_text(&report->state, NULL);
	}
	report->detached = false;
	set_ended(report);
	study->is_ending = true;
	study_store(study, report, announce);
}

static void begin_test(struct live_study *study);

static void weigh_test(struct live_study *study, const struct study_report *test)
{
	study_weigh(&study->tally, test->outcome, test->verdict);
	if (test->reason && !study->report.reason) {
		study->report.reason = copy_text(test->reason);
	}
	study_tell_end(study, test);
}

static void on_test_stored(struct live_study *study)
{
	weigh_test(study, &study->test);
	study_report_release(&study->test);
	if (course_next(&study->course)) {
		begin_test(study);
	} else {
		finish(study);
	}
}

static void conclude(struct live_study *study, struct store *store)
{
	course_conclude(&study->course, store, &study->draft);
}

static void on_concluded(struct live_study *study)
{
	struct study_report *report = study->current;

	study_report_release(report);
	*report = study->draft;
	study->draft = (struct study_report){ 0 };
	study->current = NULL;
	if (report == &study->report) {
		finish(study);
		return;
	}
	replace_text(&report->state, NULL);
	set_ended(report);
	study_store(study, report, on_test_stored);
}

void study_conclude_test(struct live_study *study)
{
	struct study_report *draft = &study->draft;

	study_report_copy(draft, study->current);
	if (study->stop_reason) {
		draft->status = study->stop_status;
		replace_text(&draft->reason, study->stop_reason);
	} else if (draft->status != STUDY_FAILED) {
		draft->status = draft->reason ? STUDY_INTERRUPTED : STUDY_COMPLETE;
	}
	study_step(study, conclude, on_concluded);
}

static void open_test(struct live_study *study, struct store *store)
{
	struct course *course = &study->course;
	const struct study_report *stored = course_stored_test(course);
	const int64_t test = stored ? stored->id : 0;
	const int64_t own = study->is_plan ? test : study->claim.study;

	study->ok = course_open(course, course->is_resumed ? own : 0, store, &study->error);
}

static void make_test_report(struct live_study *study)
{
	const struct course *course = &study->course;
	const struct plan_test *test = &course->request.plan.tests[course->test];
	const struct study_report *stored = course_stored_test(course);
	struct study_report *report = &study->test;

	if (stored) {
		study_report_copy(report, stored);
	} else {
		study_identify(study, report);
		report->parent = study->report.id;
		report->kind = test->kind;
		report->name = copy_text(test->name);
		report->state = copy_text("{}"); /* it is unfinished, and the plan has the rest */
		report->options = form_dump_new(
			course->task.test ? task_options(&course->task, course->group)
					  : json_pack("{ss}", "group", course->group));
	}
	study_reopen(study, report);
	study->current = report;
}

static void on_opened(struct live_study *study)
{
	struct course *course = &study->course;

	if (study->is_plan) {
		make_test_report(study);
	} else {
		study->current = &study->report;
	}
	if (!study->ok) {
		task_close(&course->task);
		study->current->status = STUDY_FAILED;
		study->current->reason = copy_text(study->error.text);
		study_conclude_test(study);
		return;
	}
	const struct want *want = task_want(&course->task, &course->bench);

	name_mobile(study->current, want, want != NULL);
	if (study->is_plan) {
		study_save(study, study->current);
	}
	study_tell_begun(study);
	calls_begin(study);
}

static void begin_test(struct live_study *study)
{
	const struct study_report *stored;

	while ((stored = course_stored_test(&study->course)) && !stored->state) {
		weigh_test(study, stored);
		if (!course_next(&study->course)) {
			finish(study);
			return;
		}
	}
	study_step(study, open_test, on_opened);
}

void study_begin(struct live_study *study)
{
	struct study_report *report = &study->report;

	name_mobile(report, study->course.bench.wants, study->course.bench.want_count);
	free(report->state);
	report->state = course_state(&study->course);
	report->status = STUDY_RUNNING;
	study_save(study, report);
	begin_test(study);
}

void study_stop(struct live_study *study, enum study_status status, const char *reason)
{
	if (study->stop_reason || study->is_ending || study->core->is_closing) {
		return;
	}
	study->stop_status = status;
	study->stop_reason = copy_text(reason);
	calls_stop(study);
	/* Without its turn it starts no call, and still says of each answer that it is missing. */
	if (study->claim.is_queued) {
		claim_refuse(&study->claim, reason);
	}
}

void study_stop_for(struct live_study *study, const char *user)
{
	struct phrase reason = phrase_of("stopped on request");

	if (strcmp(user, study->owner) != 0) {
		phrase_add(&reason, " of %s", user);
	}
	study_stop(study, STUDY_STOPPED, reason.text);
}

struct live_study *studies_find(const struct core *core, int64_t id)
{
	struct live_study *study;

	TAILQ_FOREACH (study, &core->studies, entry) {
		if (study->is_admitted && id && (study->report.id == id || study->test.id == id)) {
			break;
		}
	}
	return study;
}

struct live_study *studies_find_by_run(const struct core *core, int64_t run)
{
	struct live_study *study;

	TAILQ_FOREACH (study, &core->studies, entry) {
		const struct study_report *report = &study->report;

		if (study->is_admitted && report->kind != STUDY_COMPARE && report->run_count &&
		    bsearch(&run, report->runs, report->run_count, sizeof(run), compare_uint64)) {
			break;
		}
	}
	return study;
}

void studies_open(struct core *core)
{
	TAILQ_INIT(&core->studies);
}

static void leave_unfinished(struct live_study *study, struct study_report *report)
{
	if (!report->ended_ms) {
		report->status = STUDY_INTERRUPTED;
		replace_text(&report->reason, DAEMON_STOPPED);
		set_ended(report);
		study_save(study, report);
	}
}

void studies_interrupt(struct core *core)
{
	struct live_study *study;

	if (core->clerk) {
		workers_free(core->clerk);
	}
	store_close(core->clerk_store);
	TAILQ_FOREACH (study, &core->studies, entry) {
		claim_withdraw(&study->claim);
		claim_withdraw(&study->calls.claim);
		if (study->test.id) {
			leave_unfinished(study, &study->test);
		}
		if (study->is_admitted) {
			study->report.detached &= !study->stop_reason;
			leave_unfinished(study, &study->report);
		}
	}
}

void studies_close(struct core *core)
{
	struct live_study *next;

	for (struct live_study *study = TAILQ_FIRST(&core->studies); study; study = next) {
		next = TAILQ_NEXT(study, entry);
		if (study->request) {
			request_fail(study->request, ERROR_UNAVAILABLE, "the daemon is stopping");
		}
		if (study->calls.is_under_way) {
			calls_tell(study);
		}
		if (study->test.id) {
			study_tell_end(study, &study->test);
		}
		if (study->is_admitted) {
			study_tell_end(study, &study->report);
		}
		study_free(study);
	}
}
