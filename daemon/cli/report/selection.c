#include "daemon/cli/report/selection.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/common/study_form.h"

/* The little that is remembered of each study. */
struct study_head {
	int64_t id;
	int64_t parent;
	enum study_kind kind;
	enum outcome outcome;
	enum outcome worst_test; /* of a plan, which passes if its tests only measure */
	bool has_answers;
};

struct walk {
	struct selection *selection;
	enum exit_status status;
};

/* For anything that starts with its id. */
static int newest_first(const void *a, const void *b)
{
	const int64_t ids[] = { *(const int64_t *)a, *(const int64_t *)b };

	return (ids[0] < ids[1]) - (ids[0] > ids[1]);
}

static int newest_run_first(const void *a, const void *b)
{
	const struct run_record *runs[] = { a, b };

	return newest_first(&runs[0]->report.id, &runs[1]->report.id);
}

static size_t head_count(const struct selection *selection)
{
	return selection->heads.size / sizeof(struct study_head);
}

static struct study_head *head_of(const struct selection *selection, int64_t id)
{
	return head_count(selection)
		       ? bsearch(&id, buffer_data(&selection->heads), head_count(selection),
				 sizeof(struct study_head), newest_first)
		       : NULL;
}

const struct chosen_study *selection_study(const struct selection *selection, int64_t id)
{
	return bsearch(&id, selection->studies, selection->study_count, sizeof(*selection->studies),
		       newest_first);
}

bool is_answered_for(const struct selection *selection, const struct run_record *run)
{
	const struct study_head *head = head_of(selection, run->report.study);

	return head && head->has_answers;
}

bool plan_has_more_to_say(const struct selection *selection, const struct study_report *plan)
{
	return plan->outcome > head_of(selection, plan->id)->worst_test;
}

static void add_option(struct phrase *text, const json_t *options, const char *name)
{
	const json_t *value = json_object_get(options, name);
	char *list = option_join(value);

	if (value && !json_is_null(value)) {
		phrase_add(text, "%s%s %s", *text->text ? ", " : "", name,
			   list ? list : scalar(value).text);
	}
	free(list);
}

struct phrase study_conditions(const struct chosen_study *study)
{
	struct phrase text = { "" };
	struct option_help option;

	for (size_t i = 0; option_describe(i, &option); i++) {
		if (option_role(option.name) == ROLE_CONDITION) {
			add_option(&text, study->options, option.name);
		}
	}
	add_option(&text, study->options, "profile");
	add_option(&text, study->options, "target-fer");
	return text;
}

const char *build_of_run(const struct selection *selection, const struct run_record *run)
{
	const struct labels *labels = &run->options.labels;

	for (size_t i = 0; i < labels->tag_count; i++) {
		if (strcmp(labels->tags[i].name, selection->tag) == 0) {
			return labels->tags[i].value;
		}
	}
	return NULL;
}

const char *build_of_study(const struct selection *selection, const struct chosen_study *study)
{
	return json_string_value(
		json_object_get(json_object_get(study->options, "tag"), selection->tag));
}

static bool keep_run(const struct run_record *run, void *context)
{
	struct selection *selection = context;

	run_record_copy(&selection->runs[selection->run_count++], run);
	return true;
}

static void count_study(struct selection *selection, const struct study_report *study)
{
	const struct study_head head = { study->id,	 study->parent, study->kind,
					 study->outcome, OUTCOME_PASS,	study->answer_count > 0 };

	buffer_append(&selection->heads, &head, sizeof(head));
	for (size_t i = 0; i < study->answer_count; i++) {
		selection->results[study->answers[i].outcome] += !study->answers[i].skipped;
		selection->skipped += study->answers[i].skipped;
	}
}

static bool keep_study(json_t *object, void *context)
{
	struct walk *walk = context;
	struct selection *selection = walk->selection;
	struct study_report study;
	struct error error;

	if (!study_decode(object, &study, &error)) {
		walk->status = complain(EXIT_TROUBLE, "cannot read a study: %s", error.text);
		study_report_release(&study);
		return false;
	}
	count_study(selection, &study);
	if (selection->study_count < selection->limit) {
		selection->studies[selection->study_count++] =
			(struct chosen_study){ study,
					       json_incref(json_object_get(object, "options")) };
		return true;
	}
	selection->more_match = true;
	if (!selection->older_failed_study && study.verdict == VERDICT_FAIL) {
		selection->older_failed_study = study.id;
	}
	study_report_release(&study);
	return true;
}

static enum exit_status walk_studies(struct selection *selection, const json_t *filter,
				     source_visit *visit, struct walk *walk)
{
	json_auto_t *valid = json_deep_copy(filter);

	json_object_update_new(valid, json_pack("{sb sb}", "studies", true, "void", false));
	selection->source.without_counters = false; /* for the details of conformance cases */

	const enum exit_status status =
		source_walk(&selection->source, valid, INT64_MAX, visit, walk);

	return exit_worst(status, walk->status);
}

/* A study that has no answers counts itself, unless its tests tell all. */
static void count_the_rest(struct selection *selection)
{
	struct study_head *heads = (void *)buffer_data(&selection->heads);

	for (size_t i = 0; i < head_count(selection); i++) {
		const struct study_head *own = &heads[i];
		struct study_head *plan = head_of(selection, own->parent);

		if (plan) {
			plan->worst_test = MAX(plan->worst_test, own->outcome);
		}
		selection->results[own->outcome] += own->kind == STUDY_PLAN
							    ? own->outcome > own->worst_test
							    : !own->has_answers;
	}
	for (const struct run_record *run = selection->runs;
	     run < selection->runs + selection->run_count; run++) {
		selection->results[outcome_of_run(run)] += !is_answered_for(selection, run) &&
							   !run->report.probe &&
							   run->report.status != RUN_VOID;
	}
}

static enum exit_status count_older_runs(struct selection *selection, const json_t *filter)
{
	json_t *parameters = json_deep_copy(filter);
	struct error error;
	json_auto_t *counts = NULL;

	json_object_update_new(
		parameters,
		json_pack("{sI sb}", "before",
			  (json_int_t)selection->runs[selection->run_count - 1].report.id, "alone",
			  true));
	selection->source.client.patient = true;

	enum exit_status status = source_call(&selection->source, "db.count", parameters, &counts);
	const struct unpacker from = unpack_start(counts, &error);

	if (status != EXIT_OK) {
		return status;
	}
	for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
		selection->results[outcome] += (size_t)unpack_count(from, outcome_names[outcome]);
	}
	selection->older_failed_run = unpack_count_or_null(from, "newest_failure");
	return complain_of_answer(from);
}

/* With room for one run more, which shows that more match. */
static void make_room(struct selection *selection)
{
	selection->runs = allocate((selection->limit + 1) * sizeof(*selection->runs));
	selection->studies = allocate(selection->limit * sizeof(*selection->studies));
}

static bool drop_extra_run(struct selection *selection)
{
	if (selection->run_count <= selection->limit) {
		return false;
	}
	run_record_release(&selection->runs[--selection->run_count]);
	selection->more_match = true;
	return true;
}

enum exit_status select_by_filter(struct selection *selection, const json_t *filter)
{
	make_room(selection);
	selection->source.without_counters = true;

	enum exit_status status = source_walk_runs(
		&selection->source, filter, (int64_t)selection->limit + 1, keep_run, selection);

	if (status == EXIT_OK && drop_extra_run(selection)) {
		status = count_older_runs(selection, filter);
	}
	if (status == EXIT_OK) {
		status =
			walk_studies(selection, filter, keep_study, &(struct walk){ selection, 0 });
	}
	count_the_rest(selection);
	return status;
}

/* Ids come in any order, and may name a thing twice. */
static bool insert_run(const struct run_record *run, void *context)
{
	struct selection *selection = context;
	struct run_record *place = selection->runs;
	const struct run_record *end = place + selection->run_count;

	while (place < end && newest_run_first(place, run) < 0) {
		place++;
	}
	if (place == end || place->report.id != run->report.id) {
		memmove(place + 1, place, (size_t)(end - place) * sizeof(*place));
		run_record_copy(place, run);
		selection->run_count++;
		drop_extra_run(selection);
	}
	return true;
}

static bool keep_new_study(json_t *object, void *context)
{
	struct selection *selection = ((struct walk *)context)->selection;

	if (head_of(selection, json_integer_value(json_object_get(object, "id")))) {
		return true;
	}
	if (!keep_study(object, context)) {
		return false;
	}
	qsort(buffer_data(&selection->heads), head_count(selection), sizeof(struct study_head),
	      newest_first);
	qsort(selection->studies, selection->study_count, sizeof(*selection->studies),
	      newest_first);
	return true;
}

static enum exit_status select_id(struct selection *selection, const char *word)
{
	struct source *source = &selection->source;
	json_auto_t *object = NULL;
	struct run_record run;
	struct stored_id id;
	struct error error;
	enum exit_status status = source_find(source, word, &id, &object);

	if (status != EXIT_OK) {
		return status;
	}
	if (id.is_study) {
		json_auto_t *filter = json_pack("{sI}", "study", (json_int_t)id.number);

		source->without_counters = true;
		status = source_walk_runs(source, filter, (int64_t)selection->limit + 1, insert_run,
					  selection);
		return status != EXIT_OK ? status
					 : walk_studies(selection, filter, keep_new_study,
							&(struct walk){ selection, 0 });
	}
	if (run_decode(object, &run, &error)) {
		insert_run(&run, selection);
	} else {
		status = complain_of(&error);
	}
	run_record_release(&run);
	return status;
}

enum exit_status select_by_ids(struct selection *selection, const struct invocation *invocation)
{
	enum exit_status status = EXIT_OK;

	make_room(selection);
	for (size_t i = 0; status == EXIT_OK && i < invocation->word_count; i++) {
		status = select_id(selection, invocation->words[i]);
	}
	count_the_rest(selection);
	return status;
}

void selection_release(struct selection *selection)
{
	for (size_t i = 0; i < selection->run_count; i++) {
		run_record_release(&selection->runs[i]);
	}
	for (size_t i = 0; i < selection->study_count; i++) {
		study_report_release(&selection->studies[i].report);
		json_decref(selection->studies[i].options);
	}
	free(selection->runs);
	free(selection->studies);
	buffer_release(&selection->heads);
}
