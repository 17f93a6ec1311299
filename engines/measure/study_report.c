#include "engines/measure/study_report.h"

#include <stdlib.h>

const char *const study_kind_names[] = { "run",	    "sweep", "search", "conform",
					 "compare", "plan",  NULL };
const char *const study_status_names[] = { "running", "complete", "stopped", "interrupted",
					   "failed",  "void",	  "waiting", NULL };
const char *const outcome_names[] = { "measured", "pass", "undecided", "fail", "fault", NULL };

/* Makes room for one more item. The room doubles whenever the count is a power of two. */
static void *grow(void *items, size_t count, size_t size)
{
	return count & (count - 1) ? items : reallocate(items, MAX(2 * count, 1) * size);
}

struct study_answer *study_add_answer(struct study_report *study, const char *label,
				      enum outcome outcome, const char *text)
{
	study->answers = grow(study->answers, study->answer_count, sizeof(*study->answers));
	study->answers[study->answer_count] = (struct study_answer){ .label = copy_text(label),
								     .outcome = outcome,
								     .text = copy_text(text) };
	return &study->answers[study->answer_count++];
}

void answer_add_figure(struct study_answer *answer, struct figure figure)
{
	answer->figures = grow(answer->figures, answer->figure_count, sizeof(figure));
	answer->figures[answer->figure_count++] = figure;
}

void study_add_run(struct study_report *study, int64_t run)
{
	study->runs = grow(study->runs, study->run_count, sizeof(run));
	study->runs[study->run_count++] = run;
}

enum verdict verdict_of_outcome(enum outcome outcome)
{
	static const enum verdict verdicts[OUTCOME_COUNT] = {
		[OUTCOME_PASS] = VERDICT_PASS,
		[OUTCOME_UNDECIDED] = VERDICT_UNDECIDED,
		[OUTCOME_FAIL] = VERDICT_FAIL,
	};

	return verdicts[outcome];
}

void study_weigh(struct study_report *study, enum outcome outcome, enum verdict verdict)
{
	study->outcome = MAX(study->outcome, outcome);
	study->verdict = verdict_worst(study->verdict, verdict);
	/* What was not measured might have failed. */
	if (study->outcome == OUTCOME_FAULT && study->verdict == VERDICT_PASS) {
		study->verdict = VERDICT_UNDECIDED;
	}
}

void study_copy_answer(struct study_report *to, const struct study_answer *from)
{
	struct study_answer *answer = study_add_answer(to, from->label, from->outcome, from->text);

	answer->skipped = from->skipped;
	answer->run = from->run;
	answer->detail = copy_text(from->detail);
	for (size_t i = 0; i < from->figure_count; i++) {
		answer_add_figure(answer, from->figures[i]);
	}
}

void study_report_copy(struct study_report *to, const struct study_report *from)
{
	*to = *from;
	to->name = copy_text(from->name);
	to->reason = copy_text(from->reason);
	to->software = copy_text(from->software);
	to->owner = copy_text(from->owner);
	to->options = copy_text(from->options);
	to->key = copy_text(from->key);
	to->state = copy_text(from->state);
	to->runs = NULL;
	to->answers = NULL;
	to->run_count = to->answer_count = 0;
	for (size_t i = 0; i < from->run_count; i++) {
		study_add_run(to, from->runs[i]);
	}
	for (size_t i = 0; i < from->answer_count; i++) {
		study_copy_answer(to, &from->answers[i]);
	}
}

void study_drop_answers(struct study_report *study)
{
	for (size_t i = 0; i < study->answer_count; i++) {
		free(study->answers[i].label);
		free(study->answers[i].text);
		free(study->answers[i].detail);
		free(study->answers[i].figures);
	}
	free(study->answers);
	study->answers = NULL;
	study->answer_count = 0;
}

void study_report_release(struct study_report *study)
{
	study_drop_answers(study);
	free(study->name);
	free(study->reason);
	free(study->software);
	free(study->owner);
	free(study->options);
	free(study->key);
	free(study->state);
	free(study->runs);
	*study = (struct study_report){ 0 };
}
