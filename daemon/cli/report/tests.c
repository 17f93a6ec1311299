/* The plans of a report with their tests, and the studies outside them. Failures come first. */
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "engines/study/catalogue.h"

/* A test with more answers folds away those that tell nothing new. */
#define FEW_ANSWERS 4
#define MOST_COLUMNS 8

/* A failure shows even beside a fault. */
static enum outcome standing(const struct study_report *study)
{
	return study->verdict == VERDICT_FAIL ? OUTCOME_FAIL : study->outcome;
}

static bool is_skipped(const struct study_report *study)
{
	size_t skipped = 0;

	for (size_t i = 0; i < study->answer_count; i++) {
		skipped += study->answers[i].skipped;
	}
	return skipped && skipped == study->answer_count;
}

static const char *outcome_word(enum outcome outcome, bool skipped)
{
	if (outcome == OUTCOME_FAULT) {
		return "not complete";
	}
	return skipped ? "skipped" : outcome_names[outcome];
}

static void write_standing(FILE *page, const struct study_report *study)
{
	write_badge(page, standing(study), outcome_word(standing(study), is_skipped(study)));
}

static bool is_prominent(const struct study_report *study, const struct study_answer *answer)
{
	return study->answer_count <= FEW_ANSWERS || answer->outcome > OUTCOME_PASS ||
	       (answer->figure_count && figure_is_of_study(answer->figures->id));
}

/* What a case asks for, in words, stands for the counters that show it. */
static void write_finding(FILE *page, const struct study_report *study,
			  const struct study_answer *answer, const char *word)
{
	json_auto_t *detail = study->kind == STUDY_CONFORM && answer->detail
				      ? json_loads(answer->detail, 0, NULL)
				      : NULL;
	const char *text = strcmp(answer->text, word) != 0 ? answer->text : "";

	if (detail) {
		html_text(page, "Checks that the mobile %s.",
			  scalar(json_object_get(detail, "description")).text);
	}
	if (detail && answer->outcome == OUTCOME_FAIL) {
		html_fold(page, "Why", true);
		html_text(page, "%s", text);
		fputs("</details>", page);
	} else {
		html_text(page, " %s", text);
	}
}

static void write_answer(FILE *page, const struct study_report *study,
			 const struct study_answer *answer)
{
	const char *word = outcome_word(answer->outcome, answer->skipped);

	fputs("<div class=answer>", page);
	if (study->answer_count > 1 && study->outcome != OUTCOME_MEASURED) {
		write_badge(page, answer->outcome, word);
	}
	fputs("<div>", page);
	/* The text of a loss repeats the rest of its label. */
	if (answer->figure_count && answer->figures->id == FIGURE_LOSS && answer->detail) {
		html_element(page, "b", "loss");
	} else if (*answer->label) {
		html_element(page, "b", "%s", answer->label);
	}
	write_finding(page, study, answer, word);
	fputs("</div></div>\n", page);
}

static void write_answers(FILE *page, const struct study_report *study, bool prominent)
{
	for (int rank = 0; rank < OUTCOME_COUNT; rank++) {
		for (const struct study_answer *answer = study->answers;
		     answer < study->answers + study->answer_count; answer++) {
			if (outcome_rank(answer->outcome) == rank &&
			    is_prominent(study, answer) == prominent) {
				write_answer(page, study, answer);
			}
		}
	}
}

static void write_folded(FILE *page, const struct study_report *study)
{
	static const char *const words[] = { "passed", "with no limit", "skipped" };
	size_t counts[ARRAY_SIZE(words)] = { 0 };
	struct phrase summary = { "" };

	for (const struct study_answer *answer = study->answers;
	     answer < study->answers + study->answer_count; answer++) {
		counts[answer->skipped ? 2 : answer->outcome != OUTCOME_PASS] +=
			!is_prominent(study, answer);
	}
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (counts[i]) {
			phrase_add(&summary, "%s%zu %s", *summary.text ? ", " : "", counts[i],
				   words[i]);
		}
	}
	if (*summary.text) {
		html_fold(page, summary.text, false);
		write_answers(page, study, false);
		fputs("</details>\n", page);
	}
}

/* Such as "s7 · build 1.4 · 2026-12-25 09:30". */
static struct phrase particulars(const struct selection *selection,
				 const struct chosen_study *study)
{
	const char *build = build_of_study(selection, study);
	struct phrase text =
		phrase_of("%s s%" PRId64, study_kind_names[study->report.kind], study->report.id);

	if (build && study->report.kind != STUDY_PLAN) {
		phrase_add(&text, " · %s %s", selection->tag, build);
	}
	if (study->report.esn) {
		phrase_add(&text, " · %s", mobile_of_study(study).text);
	}
	phrase_add(&text, " · %s", local_time(study->report.started_ms, false).text);
	return text;
}

static void write_cause(FILE *page, const struct study_report *study)
{
	bool is_told = false;

	for (size_t i = 0; study->reason && i < study->answer_count; i++) {
		is_told |= strstr(study->answers[i].text, study->reason) != NULL;
	}
	if (study->status != STUDY_COMPLETE && !is_told) {
		html_element(page, "div", "%s%s%s", study_status_names[study->status],
			     study->reason ? ": " : "", study->reason ? study->reason : "");
	}
}

static void write_sides(FILE *page, const struct chosen_study *study)
{
	const json_t *later = json_object_get(study->options, "b");

	html_element(page, "small", "B (%s) is compared with A (%s).",
		     json_is_string(later) ? scalar(later).text : "this plan",
		     scalar(json_object_get(study->options, "a")).text);
}

static void write_share_failed(FILE *page, const struct study_report *study)
{
	size_t failed = 0;

	for (size_t i = 0; i < study->answer_count; i++) {
		failed += study->answers[i].outcome == OUTCOME_FAIL;
	}
	if (failed > FEW_ANSWERS) {
		html_element(page, "p", "%zu of %zu failed.", failed, study->answer_count);
	}
}

static void write_test(FILE *page, const struct selection *selection,
		       const struct chosen_study *test, bool in_plan)
{
	const struct study_report *study = &test->report;

	fputs("<tbody class=test><tr><td>", page);
	write_standing(page, study);
	fputs("</td><td>", page);
	html_element(page, "h4", "%s", study->name);
	html_element(page, "small", "%s", study_conditions(test).text);
	if (!in_plan) {
		html_element(page, "small", "%s", particulars(selection, test).text);
	}
	fputs("</td><td>", page);
	write_cause(page, study);
	if (study->kind == STUDY_COMPARE && !is_skipped(study)) {
		write_sides(page, test);
	}
	write_share_failed(page, study);
	write_answers(page, study, true);
	write_folded(page, study);
	fputs("</td></tr></tbody>\n", page);
}

static void open_table(FILE *page)
{
	fputs("<table class=tests><thead><tr><th>Verdict<th>Test<th>Finding and limit</thead>\n",
	      page);
}

static bool is_in_plan(const struct selection *selection, const struct study_report *study)
{
	return study->kind == STUDY_PLAN || selection_study(selection, study->parent);
}

static void write_plan(FILE *page, const struct selection *selection,
		       const struct chosen_study *plan, bool is_latest)
{
	const struct study_report *own = &plan->report;
	const char *build = build_of_study(selection, plan);

	fprintf(page, "<details class=plan%s><summary>",
		is_latest || own->outcome > OUTCOME_PASS ? " open" : "");
	write_standing(page, own);
	html_element(page, "h3", "%s%s", own->name,
		     build ? phrase_of(", %s %s", selection->tag, build).text : "");
	html_element(page, "small", "%s", particulars(selection, plan).text);
	fputs("</summary>\n", page);
	open_table(page);
	for (int rank = 0; rank < OUTCOME_COUNT; rank++) {
		for (size_t at = (size_t)(plan - selection->studies); at--;) {
			const struct chosen_study *test = &selection->studies[at];

			if (test->report.parent == own->id &&
			    outcome_rank(standing(&test->report)) == rank) {
				write_test(page, selection, test, true);
			}
		}
	}
	if (plan_has_more_to_say(selection, own)) {
		fputs("<tbody class=test><tr><td>", page);
		write_badge(page, own->outcome, outcome_word(own->outcome, false));
		fputs("<td><h4>The rest of the plan</h4><td>", page);
		write_cause(page, own);
		fputs(own->status == STUDY_COMPLETE ? "not among the chosen tests" : "", page);
		fputs("</tbody>\n", page);
	}
	fputs("</table></details>\n", page);
}

static const struct study_report *test_named(const struct selection *selection,
					     const struct chosen_study *plan, const char *name)
{
	for (size_t at = (size_t)(plan - selection->studies); at--;) {
		const struct chosen_study *test = &selection->studies[at];

		if (test->report.parent == plan->report.id && !strcmp(test->report.name, name)) {
			return &test->report;
		}
	}
	return NULL;
}

/* The verdict of each test of a plan, the last few times that it was run. */
static void write_record(FILE *page, const struct selection *selection,
			 const struct chosen_study *latest)
{
	const struct chosen_study *plans[MOST_COLUMNS];
	size_t count = 0;

	for (const struct chosen_study *plan = latest;
	     count < MOST_COLUMNS && plan < selection->studies + selection->study_count; plan++) {
		if (plan->report.kind == STUDY_PLAN &&
		    strcmp(plan->report.name, latest->report.name) == 0) {
			plans[count++] = plan;
		}
	}
	if (count < 2) {
		return;
	}
	fputs("<table class=record><thead><tr>", page);
	html_element(page, "th", "%s", latest->report.name);
	for (size_t i = count; i--;) {
		const char *build = build_of_study(selection, plans[i]);

		html_element(page, "th", "%s",
			     build ? phrase_of("%s %s", selection->tag, build).text
				   : local_time(plans[i]->report.started_ms, false).text);
	}
	fputs("</thead>\n", page);
	for (size_t at = (size_t)(latest - selection->studies); at--;) {
		const struct chosen_study *row = &selection->studies[at];

		if (row->report.parent != latest->report.id) {
			continue;
		}
		fputs("<tbody><tr>", page);
		html_element(page, "td", "%s", row->report.name);
		for (size_t i = count; i--;) {
			const struct study_report *test =
				test_named(selection, plans[i], row->report.name);

			fputs("<td>", page);
			if (test) {
				write_standing(page, test);
			}
		}
		fputs("</tbody>\n", page);
	}
	fputs("<tbody><tr><th>The whole plan", page);
	for (size_t i = count; i--;) {
		fputs("<td>", page);
		write_standing(page, &plans[i]->report);
	}
	fputs("</tbody></table>\n", page);
}

static void write_plans(FILE *page, const struct selection *selection)
{
	bool *is_latest = allocate((selection->study_count + 1) * sizeof(*is_latest));
	struct catalogue names = { 0 };

	for (size_t i = 0; i < selection->study_count; i++) {
		const struct chosen_study *plan = &selection->studies[i];
		const size_t known = names.count;

		is_latest[i] = plan->report.kind == STUDY_PLAN &&
			       catalogue_number(&names, plan->report.name) == known;
		if (is_latest[i]) {
			fputs(known ? "" : "<h2>Test plans</h2>\n", page);
			write_record(page, selection, plan);
		}
	}
	for (int rank = 0; rank < OUTCOME_COUNT; rank++) {
		for (size_t i = 0; i < selection->study_count; i++) {
			const struct chosen_study *plan = &selection->studies[i];

			if (plan->report.kind == STUDY_PLAN &&
			    outcome_rank(standing(&plan->report)) == rank) {
				write_plan(page, selection, plan, is_latest[i]);
			}
		}
	}
	catalogue_release(&names);
	free(is_latest);
}

void report_tests(FILE *page, const struct selection *selection)
{
	size_t written = 0;

	write_plans(page, selection);
	for (int rank = 0; rank < OUTCOME_COUNT; rank++) {
		for (const struct chosen_study *study = selection->studies;
		     study < selection->studies + selection->study_count; study++) {
			if (outcome_rank(standing(&study->report)) != rank ||
			    is_in_plan(selection, &study->report)) {
				continue;
			}
			if (!written++) {
				html_element(page, "h2", "Single tests");
				open_table(page);
			}
			write_test(page, selection, study, false);
		}
	}
	fputs(written ? "</table>\n" : "", page);
}
