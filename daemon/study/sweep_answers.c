/* sweep_job_conclude(): what a sweep's runs have shown. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/figure_text.h"
#include "daemon/common/conditions_key.h"
#include "daemon/common/forms.h"
#include "daemon/study/sweep_job.h"
#include "engines/measure/run_figures.h"
#include "engines/study/loss.h"

static struct phrase describe_figure(const struct run_record *run, const struct figure *figure)
{
	const struct scope scope = figure->scope;

	if (figure->id != FIGURE_FER || isnan(figure->value)) {
		return phrase_of("%s", judged_text(figure).text);
	}
	const struct result_row *row =
		run_row(run, (enum link_id)scope.link, (enum channel_id)scope.channel,
			(enum row_rate)scope.rate);
	struct phrase phrase = phrase_of("FER %s (%" PRIu64 " of %" PRIu64 ", %s %s%s%s)",
					 percent(figure->value).text, row->errors, row->frames,
					 link_names[row->link], channel_names[row->channel],
					 row->rate == ROW_ALL ? "" : " ",
					 row->rate == ROW_ALL ? "" : row_rate_names[row->rate]);

	if (row->measures[MEASURE_WORST_STRETCH] > figure->value) {
		phrase_add(&phrase, ", and %s in its worst stretch",
			   percent(row->measures[MEASURE_WORST_STRETCH]).text);
	}
	if (figure->verdict) {
		phrase_add(&phrase, ", limit %g %%", 100 * figure->limit.high);
	}
	if (figure->verdict > VERDICT_PASS) {
		phrase_add(&phrase, ": %s", verdict_names[figure->verdict]);
	}
	return phrase;
}

/* Those that did not pass come first. The caller frees the text. */
static char *describe_figures(const struct run_record *run, const struct buffer *figures)
{
	static const enum verdict order[] = { VERDICT_FAIL, VERDICT_UNDECIDED, VERDICT_PASS,
					      VERDICT_NONE };
	struct buffer text = { 0 };

	for (size_t turn = 0; turn < ARRAY_SIZE(order); turn++) {
		for (size_t i = 0; i < figures_count(figures); i++) {
			if (figures_at(figures, i)->verdict == order[turn]) {
				const struct phrase item = phrase_of(
					"%s%s", text.size ? "; " : "",
					describe_figure(run, figures_at(figures, i)).text);

				buffer_append(&text, item.text, strlen(item.text));
			}
		}
	}
	buffer_append(&text, "", 1);
	return (char *)buffer_data(&text);
}

static void add_point(const struct sweep_job *job, size_t index, struct study_report *report)
{
	const struct run_record *run = job->sweep->study.runs[index].result;
	const enum outcome outcome = outcome_of_run(run);
	struct buffer figures = { 0 };

	if (outcome != OUTCOME_FAULT && run_is_sound(run)) {
		run_figures(&run->options.criteria, run->report.snapshot,
			    run->report.decision.verdict, &figures);
	}
	char *text =
		figures.size ? describe_figures(run, &figures) : copy_text(run_standing(run).text);
	struct study_answer *answer = study_add_answer(
		report, sweep_job_describe(job, index, job->axes.grid.axis_count).text, outcome,
		text);

	answer->run = run ? run->report.id : 0;
	for (size_t i = 0; i < figures_count(&figures); i++) {
		answer_add_figure(answer, *figures_at(&figures, i));
	}
	free(text);
	buffer_release(&figures);
}

static struct phrase describe_loss(struct shift loss, const struct figure *figure)
{
	struct phrase phrase =
		isnan(loss.db)
			? phrase_of("unknown; sweep the level so that both FERs cross 1 %%")
			: phrase_of("%.2f dB at an FER of %g %% (95 %% interval %.2f to %.2f dB)",
				    hundredths(loss.db), 100 * loss.fer,
				    hundredths(loss.interval.low), hundredths(loss.interval.high));

	if (figure->verdict) {
		phrase_add(&phrase, ", limit %s: %s", limit_text(FIGURE_LOSS, figure->limit).text,
			   verdict_names[figure->verdict]);
	}
	return phrase;
}

static json_t *form_loss(const struct pool_test *test, struct shift loss)
{
	return json_pack("{ss ss ss so? so? so? so?}", "conditions", describe_test(test).text,
			 "link", link_names[test->link], "channel", channel_names[test->channel],
			 "target_fer", json_real(loss.fer), "loss_db", json_real(loss.db), "ci_low",
			 json_real(loss.interval.low), "ci_high", json_real(loss.interval.high));
}

static struct figure add_loss(const struct pool_test *test, const struct limits *limits,
			      bool in_plan, struct study_report *report)
{
	const struct shift loss = loss_of(test);
	const struct figure figure =
		figure_judge(limits, FIGURE_LOSS,
			     (struct scope){ (int)test->link, (int)test->channel, (int)test->rate },
			     loss.db, loss.interval);

	/* A plan would count it as a good test, though nothing was measured or asked for. */
	if (in_plan && isnan(loss.db) && !figure.verdict) {
		return figure;
	}
	const struct phrase curve =
		phrase_of("%s, %s", describe_test(test).text, channel_names[test->channel]);
	struct study_answer *answer = study_add_answer(
		report, phrase_of("loss, %s", curve.text).text, outcome_of_verdict(figure.verdict),
		phrase_of("%s; %s", describe_loss(loss, &figure).text, curve.text).text);

	answer->detail = form_dump_new(form_loss(test, loss));
	answer_add_figure(answer, figure);
	return figure;
}

static void add_unmeasured(const struct limits *limits, struct buffer *figures,
			   struct study_report *report)
{
	const size_t found = figures_count(figures);

	for (size_t i = 0; i < limits->count; i++) {
		figures_add_unmeasured(figures, &limits->items[i]);
	}
	for (size_t i = found; i < figures_count(figures); i++) {
		const struct figure *figure = figures_at(figures, i);

		answer_add_figure(study_add_answer(report,
						   figure_words(figure->id, figure->scope).text,
						   OUTCOME_UNDECIDED, judged_text(figure).text),
				  *figure);
	}
}

static void add_losses(const struct sweep_job *job, bool in_plan, struct study_report *report)
{
	const struct study *sweep = &job->sweep->study;
	struct pool *pool = pool_new();
	struct buffer figures = { 0 };
	size_t count;

	for (size_t i = 0; i < sweep->run_count; i++) {
		const struct run_record *run = sweep->runs[i].result;

		if (run && run_is_sound(run)) {
			struct conditions_keys keys = conditions_keys(run);

			loss_add(pool, run, keys.texts);
			conditions_keys_release(&keys);
		}
	}
	const struct pool_test *tests = pool_finish(pool, NULL, NULL, &count);

	for (size_t i = 0; i < count; i++) {
		figures_add(&figures, add_loss(&tests[i], &job->limits, in_plan, report));
	}
	add_unmeasured(&job->limits, &figures, report);
	buffer_release(&figures);
	pool_free(pool);
}

void sweep_job_conclude(const struct sweep_job *job, bool in_plan, struct study_report *report)
{
	const struct study *study = &job->sweep->study;

	for (size_t i = 0; i < study->run_count; i++) {
		add_point(job, i, report);
	}
	if (job->limits.count ||
	    (report->kind == STUDY_SWEEP && study->run_count && !study->runs->request.part.shard)) {
		add_losses(job, in_plan, report);
	}
}
