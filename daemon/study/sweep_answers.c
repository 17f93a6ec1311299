/* sweep_job_conclude(): what a sweep's runs have shown. */
#include <math.h>
#include <stdlib.h>

#include "daemon/common/conditions_key.h"
#include "daemon/common/forms.h"
#include "daemon/study/sweep_job.h"
#include "engines/study/loss.h"

/* The row that the verdict rests on, or without one the total with the highest FER. */
static struct phrase describe_result(const struct run_record *run)
{
	const struct snapshot *snapshot = run->report.snapshot;
	const struct result_row *deciding = snapshot_deciding_row(snapshot);
	const struct result_row *shown = deciding ? deciding : snapshot->rows;

	for (size_t i = 0; !deciding && i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->rate == ROW_ALL && row->frames &&
		    (shown->rate != ROW_ALL || !(row_fer(row) <= row_fer(shown)))) {
			shown = row;
		}
	}
	struct phrase phrase = phrase_of("FER %s (%" PRIu64 " of %" PRIu64 ", %s %s%s%s)",
					 percent(row_fer(shown)).text, shown->errors, shown->frames,
					 link_names[shown->link], channel_names[shown->channel],
					 shown->rate == ROW_ALL ? "" : " ",
					 shown->rate == ROW_ALL ? "" : row_rate_names[shown->rate]);

	if (run->options.criteria.max_fer > 0) {
		phrase_add(&phrase, ", limit %g %%", 100 * run->options.criteria.max_fer);
	}
	return phrase;
}

static void add_point(const struct sweep_job *job, size_t index, struct study_report *report)
{
	const struct run_record *run = job->sweep->study.runs[index].result;
	const enum outcome outcome = outcome_of_run(run);
	const bool is_sound = outcome != OUTCOME_FAULT && run_is_sound(run);
	struct study_answer *answer = study_add_answer(
		report, sweep_job_describe(job, index, job->axes.grid.axis_count).text, outcome,
		(is_sound ? describe_result(run) : run_standing(run)).text);

	answer->run = run ? run->report.id : 0;
}

static struct phrase describe_loss(struct shift loss)
{
	if (isnan(loss.db)) {
		return phrase_of("unknown; sweep ebnt so that both FERs cross 1 %%");
	}
	return phrase_of("%.2f dB at an FER of %g %% (95 %% interval %.2f to %.2f dB)", loss.db,
			 100 * loss.fer, loss.interval.low, loss.interval.high);
}

static json_t *form_loss(const struct pool_test *test)
{
	const struct shift loss = loss_of(test);

	return json_pack("{ss ss ss so? so? so? so?}", "conditions", describe_test(test).text,
			 "link", link_names[test->link], "channel", channel_names[test->channel],
			 "target_fer", json_real(loss.fer), "loss_db", json_real(loss.db), "ci_low",
			 json_real(loss.interval.low), "ci_high", json_real(loss.interval.high));
}

static void add_loss(const struct pool_test *test, struct study_report *report)
{
	const struct shift loss = loss_of(test);
	const struct phrase curve =
		phrase_of("%s, %s", describe_test(test).text, channel_names[test->channel]);
	struct study_answer *answer =
		study_add_answer(report, phrase_of("loss, %s", curve.text).text, OUTCOME_MEASURED,
				 phrase_of("%s; %s", describe_loss(loss).text, curve.text).text);

	answer->detail = form_dump_new(form_loss(test));
	answer_add_figure(answer,
			  figure_judge(&(struct limits){ 0 }, FIGURE_LOSS,
				       (struct scope){ test->link, test->channel, test->rate },
				       loss.db, loss.interval));
}

static void add_losses(const struct study *sweep, struct study_report *report)
{
	struct pool *pool = pool_new();
	size_t count;

	for (size_t i = 0; i < sweep->run_count; i++) {
		const struct run_record *run = sweep->runs[i].result;

		if (run && run_is_sound(run)) {
			char *conditions = conditions_key(&run->options, AXIS_EBNT);

			loss_add(pool, run, conditions);
			free(conditions);
		}
	}
	const struct pool_test *tests = pool_finish(pool, NULL, NULL, &count);

	for (size_t i = 0; i < count; i++) {
		add_loss(&tests[i], report);
	}
	pool_free(pool);
}

void sweep_job_conclude(const struct sweep_job *job, struct study_report *report)
{
	const struct study *study = &job->sweep->study;

	for (size_t i = 0; i < study->run_count; i++) {
		add_point(job, i, report);
	}
	if (report->kind == STUDY_SWEEP && study->run_count && !study->runs->request.part.shard) {
		add_losses(study, report);
	}
}
