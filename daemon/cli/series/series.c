#include "daemon/cli/series/series.h"

#include <stdio.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/common/forms.h"

struct round {
	struct study *study;
	const struct series_view *view;
	bool json;
	size_t next; /* the first run that has no result */
};

/* Moves past a run that has its result, and takes over its object, if it has one. */
static void pass_run(struct round *round, json_t *object)
{
	const struct study *study = round->study;

	if (round->json && object) {
		if (round->view->conclude && round->next + 1 == study->run_count) {
			round->view->conclude(round->view->job, object);
		}
		print_json(object);
		fflush(stdout);
	}
	json_decref(object);
	round->next++;
}

/* A resumed sweep has some of its results from the start. */
static void pass_known_runs(struct round *round)
{
	const struct study *study = round->study;

	while (round->next < study->run_count && study->runs[round->next].result) {
		const struct run_record *run = study->runs[round->next].result;
		struct run_report report = run->report;

		report.options = form_dump_new(options_to_json(&run->options));
		pass_run(round, form_run(&report));
		free(report.options);
	}
}

static void take_run(const struct run_record *run, const json_t *object, void *context)
{
	struct round *round = context;

	round->study->runs[round->next].result = study_keep(run);
	pass_run(round, round->json ? json_deep_copy(object) : NULL);
	pass_known_runs(round);
}

static bool run_round(struct runner *runner, struct study *study, const struct series_view *view)
{
	struct round round = { study, view, runner->invocation->json, 0 };
	struct run_options *requests = allocate((study->run_count + 1) * sizeof(*requests));
	struct phrase label = view->label;
	size_t count = 0;

	for (size_t i = 0; i < study->run_count; i++) {
		if (!study->runs[i].result) {
			requests[count++] = study->runs[i].request;
		}
	}
	if (study->round) {
		phrase_add(&label, ", round %u", study->round);
	}
	pass_known_runs(&round);
	bool ran = runner_execute(runner, requests, count, label.text, take_run, &round);

	free(requests);
	return ran;
}

bool series_run(struct runner *runner, struct study *study, const struct series_view *view)
{
	bool can_run = true;

	while (study_next_round(study)) {
		can_run = can_run && run_round(runner, study, view);
	}
	return can_run;
}
