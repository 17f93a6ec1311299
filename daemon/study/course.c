#include "daemon/study/course.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"

#define ANY_INTERFACE ((1U << INTERFACE_OF_PEER) - 1)

static bool is_plan(const struct course *course)
{
	return course->request.kind == STUDY_PLAN;
}

static bool open_task(struct course *course, size_t test, struct error *error)
{
	task_close(&course->task);
	return task_open(&course->task, &course->request.plan.tests[test], is_plan(course),
			 &course->bench, error) ||
	       study_request_blame(&course->request, test, error);
}

/* Keeps of `tags` those that the task has too. */
static void narrow_tags(json_t *tags, const struct task *task, bool is_first)
{
	json_auto_t *options = task_options(task, "");
	json_t *own = json_object_get(options, "tag");
	const char *name;
	json_t *value;
	void *next;

	if (is_first) {
		json_object_update(tags, own);
	}
	json_object_foreach_safe(tags, next, name, value)
	{
		if (!json_equal(value, json_object_get(own, name))) {
			json_object_del(tags, name);
		}
	}
}

/* Leaves the last open. */
static bool check_tests(struct course *course, json_t *tags, struct error *error)
{
	for (size_t i = 0; i < course->request.plan.count; i++) {
		if (!open_task(course, i, error)) {
			return false;
		}
		narrow_tags(tags, &course->task, i == 0);
	}
	return true;
}

static bool has_choice(const struct bench *bench)
{
	bool open = false;

	for (size_t i = 0; i < bench->want_count; i++) {
		open |= bench->wants[i].choice == PEER_ANY && !bench->wants[i].is_chosen;
	}
	return open;
}

static enum peer_interface first_able(const struct course *course)
{
	return (enum peer_interface)(course->able ? __builtin_ctz(course->able) : 0);
}

/* Where any mobile will do, the tests are tried with each interface that one has. */
static bool survey(struct course *course, json_t *tags, struct error *error)
{
	struct bench *bench = &course->bench;
	unsigned present = bench->registered_count ? 0 : 1U << INTERFACE_FRAMES;
	struct error later;
	struct error *refusal = error;

	for (size_t i = 0; i < bench->registered_count; i++) {
		present |= 1U << bench->registered[i].interface;
	}
	for (enum peer_interface trial = 0; trial < INTERFACE_OF_PEER; trial++) {
		bench->trial = trial;
		if (present >> trial & 1 && check_tests(course, tags, refusal)) {
			course->able |= has_choice(bench) ? 1U << trial : ANY_INTERFACE;
			present &= has_choice(bench) ? present : 0;
		} else if (present >> trial & 1) {
			refusal = &later;
		}
	}
	bench->trial = first_able(course);
	/* A later trial may have failed, and closed it. */
	return course->able &&
	       (is_plan(course) || !has_choice(bench) || open_task(course, 0, error));
}

static void name_group(struct course *course, const char *group)
{
	snprintf(course->group, sizeof(course->group), "%.*s", LABEL_SIZE - 1, group);
}

static void number_group(struct course *course)
{
	name_group(course, phrase_of("%s-%u", course->name.text, course->number).text);
}

/* A shard's group has no number, so that it is the same on every machine. */
static bool place_sweep(struct course *course, struct store *store, struct study_report *report,
			struct error *error)
{
	const struct run_part shard = course->request.shard;
	struct task *task = &course->task;

	course->name = sweep_name(task->study, &course->bench);
	course->number = !shard.shard && !*task->labels.group;
	/* Another user's sweep is taken up only by the name of its group. */
	report->key = copy_text(phrase_of("%s %u/%u %s%s", course->name.text, shard.shard,
					  shard.shards, course->number ? "of " : "as ",
					  course->number ? course->owner : task->labels.group)
					.text);
	if ((shard.shard && !task_cut(task, &course->bench, shard, error)) ||
	    (store && course->number &&
	     !earlier_free_number(store, course->name.text, &course->number, error))) {
		return false;
	}
	if (course->number) {
		number_group(course);
	} else if (!*task->labels.group) {
		name_group(course, course->name.text);
	}
	const struct study_query query = { .filter.limit = 1, .key = report->key };

	return !store || course->request.fresh ||
	       earlier_studies(store, &query, &course->last, error);
}

static struct phrase name_of(const struct course *course)
{
	const struct study_request *request = &course->request;
	const json_t *asked = request->plan.tests->asked;

	switch (request->kind) {
	case STUDY_PLAN:
		return phrase_of("%s", request->plan.name ? request->plan.name
				       : request->file	  ? basename(request->file)
							  : course->group);
	case STUDY_CONFORM:
		return phrase_of("conformance");
	case STUDY_COMPARE:
		return phrase_of("%s against %s", scalar(json_object_get(asked, "b")).text,
				 scalar(json_object_get(asked, "a")).text);
	default:
		return phrase_of("%s", course->group);
	}
}

static json_t *plan_options(const struct course *course, json_t *tags)
{
	const json_t *given = json_object_get(course->request.params, "options");
	json_t *options = json_is_object(given) ? json_deep_copy(given) : json_object();

	if (course->bench.local) {
		json_object_set_new(options, "local", json_true());
	}
	json_object_set(options, "tag", tags);
	json_object_set_new(options, "group", json_string(course->group));
	return options;
}

/* A sweep gets its group from place_sweep(), and a suite or a comparison needs none. */
static void choose_group(struct course *course)
{
	const struct study_request *request = &course->request;
	const json_t *given = json_object_get(json_object_get(request->params, "options"), "group");

	if (is_plan(course) ? json_is_string(given) : *course->task.labels.group) {
		name_group(course,
			   is_plan(course) ? json_string_value(given) : course->task.labels.group);
	} else if (is_plan(course) || request->kind == STUDY_SEARCH) {
		name_group(course, phrase_of("%s-%08x", study_kind_names[request->kind],
					     (unsigned)system_random())
					   .text);
	}
}

static void weigh(struct study_report *report)
{
	report->outcome = OUTCOME_MEASURED;
	report->verdict = VERDICT_NONE;
	for (size_t i = 0; i < report->answer_count; i++) {
		const enum outcome outcome = report->answers[i].outcome;

		study_weigh(report, outcome, verdict_of_outcome(outcome));
	}
}

bool course_prepare(struct course *course, json_t *params, struct store *store,
		    struct study_report *report, struct error *error)
{
	struct study_request *request = &course->request;
	json_auto_t *tags = json_object();

	if (!study_request_read(request, params, error) || !survey(course, tags, error)) {
		return false;
	}
	choose_group(course);
	if (request->kind == STUDY_SWEEP && !place_sweep(course, store, report, error)) {
		return false;
	}
	report->kind = request->kind;
	report->name = copy_text(name_of(course).text);
	report->options =
		form_dump_new(is_plan(course) ? plan_options(course, tags)
					      : task_options(&course->task, course->group));
	return request->kind != STUDY_COMPARE || task_conclude(&course->task, store, report, error);
}

char *course_state(const struct course *course)
{
	return form_dump_new(json_pack("{sO so si ss}", "params", course->request.params, "bench",
				       bench_form(&course->bench), "able", course->able, "group",
				       course->group));
}

static bool read_state(struct course *course, const char *text, struct error *error)
{
	json_auto_t *state = json_loads(text, 0, NULL);
	const struct unpacker from = unpack_start(state, error);

	bench_release(&course->bench);
	course->bench = bench_decode(unpack_object(from, "bench"));
	course->able = (unsigned)unpack_count(from, "able");
	course->bench.trial = first_able(course);
	name_group(course, unpack_text(from, "group"));
	return unpack_ok(from) &&
	       study_request_read(&course->request, json_object_get(state, "params"), error);
}

bool course_restore(struct course *course, int64_t id, struct store *store,
		    struct study_report *report, struct error *error)
{
	if (store && !earlier_studies(store, &(struct study_query){ .filter.id = id },
				      &course->last, error)) {
		return false;
	}
	if (!course->last.size) {
		return fail_as(error, ERROR_NO_RUN, "there is no study %" PRId64, id);
	}
	study_report_copy(report, (const void *)buffer_data(&course->last));
	earlier_studies_release(&course->last);
	if (report->status != STUDY_INTERRUPTED || !report->state || report->parent) {
		return fail(error, "study %" PRId64 " was not left unfinished", id);
	}
	course->is_resumed = true;
	return read_state(course, report->state, error) &&
	       earlier_studies(store, &(struct study_query){ .parent = id }, &course->tests, error);
}

void course_release(struct course *course)
{
	task_close(&course->task);
	earlier_runs_release(&course->earlier);
	earlier_studies_release(&course->tests);
	earlier_studies_release(&course->last);
	study_request_release(&course->request);
	bench_release(&course->bench);
}

/* A shard goes on even if it had finished, since the others may not have. */
const struct study_report *course_last(const struct course *course, struct bench *bench)
{
	const struct study_report *last = (const void *)buffer_data(&course->last);

	if (!course->last.size || !last->state || last->status == STUDY_VOID ||
	    (last->status == STUDY_COMPLETE && !course->request.shard.shard)) {
		return NULL;
	}
	json_auto_t *state = json_loads(last->state, 0, NULL);

	*bench = bench_decode(unpack_start(json_object_get(state, "bench"), &(struct error){ 0 }));
	return last;
}

void course_take_up(struct course *course, const struct bench *bench, struct study_report *report)
{
	study_report_release(report);
	study_report_copy(report, (const void *)buffer_data(&course->last));
	name_group(course, report->name);
	course->is_resumed = true;
	bench_follow(&course->bench, bench);
}

void course_renumber(struct course *course, struct study_report *report)
{
	course->number++;
	number_group(course);
	free(report->name);
	free(report->options);
	report->name = copy_text(course->group);
	report->options = form_dump_new(task_options(&course->task, course->group));
}

const struct study_report *course_stored_test(const struct course *course)
{
	const size_t count = course->tests.size / sizeof(struct study_report);
	const struct study_report *tests = (const void *)buffer_data(&course->tests);

	for (size_t i = 0; i < count; i++) {
		if (strcmp(tests[i].name, course->request.plan.tests[course->test].name) == 0) {
			return &tests[i];
		}
	}
	return NULL;
}

bool course_open(struct course *course, int64_t id, struct store *store, struct error *error)
{
	struct task *task = &course->task;

	if (!open_task(course, course->test, error) ||
	    (course->request.shard.shard &&
	     !task_cut(task, &course->bench, course->request.shard, error))) {
		task_close(task);
		return false;
	}
	if (task->study) {
		study_name_group(task->study, course->group);
	}
	return !id || !store || earlier_runs_read(&course->earlier, store, id, error);
}

void course_conclude(struct course *course, struct store *store, struct study_report *report)
{
	const struct task *task = &course->task;
	const bool is_comparison = task->test && task->test->kind == STUDY_COMPARE;
	struct error error;

	/* One that is no test of a plan has had its answers from the start. */
	const bool is_done = is_comparison && report->answer_count;

	if (!task->test || (is_comparison && !is_done && report->reason)) {
		study_add_answer(report, "", OUTCOME_FAULT,
				 phrase_of("not run: %s", report->reason).text);
	} else if (!is_done && !task_conclude(task, store, report, &error)) {
		study_add_answer(report, "", OUTCOME_FAULT, error.text);
	}
	weigh(report);
}

bool course_next(struct course *course)
{
	task_close(&course->task);
	earlier_runs_release(&course->earlier);
	return ++course->test < course->request.plan.count;
}
