#include "daemon/cli/text/study_text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "config/labels.h"
#include "config/option_syntax.h"
#include "daemon/cli/text/run_text.h"

static struct labels labels_of(const json_t *options)
{
	const char *group = json_string_value(json_object_get(options, "group"));
	struct labels labels = { 0 };
	struct error ignored;
	const char *name;
	json_t *value;

	labels_set_group(&labels, group ? group : "", &ignored);
	json_object_foreach (json_object_get(options, "tag"), name, value) {
		labels_set_tag(&labels, name, json_is_string(value) ? json_string_value(value) : "",
			       &ignored);
	}
	return labels;
}

static json_t *options_of(const struct study_report *study)
{
	return study->options ? json_loads(study->options, 0, NULL) : NULL;
}

static const char *outcome_word(const struct study_answer *answer)
{
	return answer->skipped ? "skipped" : outcome_names[answer->outcome];
}

/* A failure shows even in a study that did not get to its end. */
static struct phrase standing(const struct study_report *study)
{
	const char *status = study_status_names[study->status];

	if (study->status != STUDY_COMPLETE) {
		return phrase_of("%s%s", study->verdict == VERDICT_FAIL ? "fail, " : "", status);
	}
	return phrase_of("%s", study->verdict == VERDICT_FAIL ? verdict_names[study->verdict]
			       : study->outcome == OUTCOME_MEASURED
				       ? status
				       : outcome_names[study->outcome]);
}

static struct phrase answer_text(const struct study_answer *answer)
{
	return phrase_of("%s%s%s", answer->label, *answer->label ? ": " : "", answer->text);
}

struct phrase study_finding(const struct study_report *study)
{
	const struct study_answer *failure = NULL;
	size_t counts[OUTCOME_COUNT] = { 0 };
	struct phrase tally = { "" };
	size_t skipped = 0;

	if (study->status == STUDY_VOID || !study->answer_count) {
		return phrase_of("%s", study->reason ? study->reason : "");
	}
	if (study->answer_count == 1) {
		return answer_text(study->answers);
	}
	for (size_t i = study->answer_count; i--;) {
		const struct study_answer *answer = &study->answers[i];

		counts[answer->outcome] += !answer->skipped;
		skipped += answer->skipped;
		failure = answer->outcome == OUTCOME_FAIL ? answer : failure;
	}
	for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
		if (counts[outcome]) {
			phrase_add(&tally, ", %zu %s", counts[outcome], outcome_names[outcome]);
		}
	}
	if (skipped) {
		phrase_add(&tally, ", %zu skipped", skipped);
	}
	return phrase_of("%s%s%s", tally.text + strlen(", "), failure ? "; " : "",
			 failure ? answer_text(failure).text : "");
}

void add_study_line(struct table *table, const struct study_report *study)
{
	static const char *const titles[] = { ">ID",   "STARTED", "KIND",   "NAME",    "ESN",
					      ">RUNS", "STATUS",  "LABELS", "FINDING", NULL };
	json_auto_t *options = options_of(study);
	struct labels labels = labels_of(options);

	if (!table->column_count) {
		table_start(table, titles);
	}
	if (strcmp(labels.group, study->name) == 0) {
		*labels.group = '\0';
	}
	table_cell(table, "s%" PRId64, study->id);
	table_cell(table, "%s", local_time(study->started_ms, false).text);
	table_cell(table, "%s%s", study_kind_names[study->kind],
		   study->parent ? phrase_of(" of s%" PRId64, study->parent).text : "");
	table_cell(table, "%s", study->name);
	table_cell(table, "%s", study->esn ? esn_text(study->esn).text : "-");
	table_cell(table, "%zu", study->run_count);
	table_cell(table, "%s", standing(study).text);
	table_cell(table, "%s", brief_labels(&labels).text);
	table_cell(table, "%s", study_finding(study).text);
}

/* As ranges, since a sweep has many. */
static struct phrase runs_text(const struct study_report *study)
{
	struct phrase text = { "" };

	for (size_t first = 0, last = 0; first < study->run_count; first = ++last) {
		if (strlen(text.text) > sizeof(text.text) / 2) {
			phrase_add(&text, " and %zu more", study->run_count - first);
			break;
		}
		while (last + 1 < study->run_count &&
		       study->runs[last + 1] == study->runs[last] + 1) {
			last++;
		}
		phrase_add(&text, "%s%" PRId64, first ? ", " : "", study->runs[first]);
		if (last > first) {
			phrase_add(&text, "-%" PRId64, study->runs[last]);
		}
	}
	return text;
}

static void print_options(json_t *options)
{
	const char *label = "Options";
	const char *name;
	json_t *value;

	json_object_foreach (options, name, value) {
		if (strcmp(name, "tag") != 0 && strcmp(name, "group") != 0 &&
		    !json_is_null(value)) {
			char *list = option_join(value);

			print_field(label, "%s %s", name, list ? list : scalar(value).text);
			free(list);
			label = "";
		}
	}
}

static void print_answers(const struct study_report *study)
{
	static const char *const titles[] = { "ANSWER", "OUTCOME", ">RUN", "FINDING", NULL };
	struct table table;

	putchar('\n');
	table_start(&table, titles);
	for (size_t i = 0; i < study->answer_count; i++) {
		const struct study_answer *answer = &study->answers[i];

		table_cell(&table, "%s", *answer->label ? answer->label : "-");
		table_cell(&table, "%s", outcome_word(answer));
		table_cell(&table, "%s", run_id_text(answer->run).text);
		table_cell(&table, "%s", answer->text);
		for (size_t k = 0; k < answer->figure_count; k++) {
			const struct figure_text figure = judged_text(&answer->figures[k]);

			if (!strstr(answer->text, figure.text)) {
				table_cell(&table, "%s", "");
				table_cell(&table, "%s", "");
				table_cell(&table, "%s", "");
				table_cell(&table, "%s", figure.text);
			}
		}
	}
	table_finish(&table);
}

static void print_known(const char *label, const char *text)
{
	if (text && *text) {
		print_field(label, "%s", text);
	}
}

void print_study(const struct study_report *study)
{
	json_auto_t *options = options_of(study);
	const struct labels labels = labels_of(options);

	print_field("Study", "s%" PRId64 ", %s %s", study->id, study_kind_names[study->kind],
		    study->name);
	print_known("Plan", study->parent ? phrase_of("s%" PRId64, study->parent).text : NULL);
	print_known("Mobile", study->esn ? esn_text(study->esn).text : NULL);
	print_known("Software", study->software);
	print_known("Owner", study->owner);
	print_known("Group", labels.group);
	print_tags(&labels);
	print_options(options);
	print_field("Started", "%s", local_time(study->started_ms, true).text);
	print_known("Ended", study->ended_ms ? local_time(study->ended_ms, true).text : NULL);
	print_field("Version", "tbsc %s", study->version);
	print_field("UUID", "%s", study->uuid);
	print_known("Runs", runs_text(study).text);
	print_field("Status", "%s%s%s", study_status_names[study->status],
		    study->reason ? ": " : "", study->reason ? study->reason : "");
	print_known("Verdict", verdict_names[study->verdict]);
	if (study->answer_count) {
		print_answers(study);
	}
}
