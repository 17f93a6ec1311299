/* sweep: a run for each point of a grid of options. */
#include <stdio.h>

#include "config/shard.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_plot.h"
#include "daemon/cli/series/sweep_resume.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/text/listing.h"
#include "storage/store.h"

static bool cut_shard(struct sweep *sweep, const struct runner *runner, const char *text,
		      struct error *error)
{
	struct run_part shard = { 0 };

	if (!shard_parse(text, &shard, error)) {
		return false;
	}
	for (size_t i = 0; i < sweep->study.run_count; i++) {
		if (sweep->study.runs[i].request.seed == runner->bench.seed) {
			return fail(error, "needs --seed, so that all shards draw the same noise");
		}
		if (bench_starts_now(&runner->bench, &sweep->study.runs[i].request)) {
			return fail(error,
				    "needs --start-frame on the real clock, so that all shards "
				    "number the frames alike");
		}
	}
	return sweep_cut(sweep, shard, error) &&
	       (!runner->local || runner->invocation->database ||
		fail(error, "needs --db FILE with --local, or there is nothing to merge"));
}

/* The file is still made, so that a list of every shard's file can be merged. */
static enum exit_status skip_empty_shard(const struct runner *runner)
{
	const char *path = runner->local ? runner->invocation->database : NULL;
	struct error error;
	struct store *store = path ? store_open(path, STORE_WRITE, &error) : NULL;

	if (path && !store) {
		return complain_of(&error);
	}
	store_close(store);
	note("shard %s has nothing to measure: there are more shards than segments",
	     flag_value(runner->invocation, "shard"));
	return EXIT_OK;
}

static void conclude(const void *job, json_t *last_run)
{
	struct study_report report = { .kind = STUDY_SWEEP };

	sweep_job_conclude(job, &report);
	tell_losses(&report, last_run);
	study_report_release(&report);
}

static void print_sweep(const struct sweep_job *job)
{
	const struct study *study = &job->sweep->study;
	const struct run_part *part = &study->runs->request.part;

	print_shared_options(study->group, study->runs, study->run_count);
	for (void *at = json_object_iter(job->ignored); at;
	     at = json_object_iter_next(job->ignored, at)) {
		print_field("In part", "%s %s, only at the points where it applies",
			    json_object_iter_key(at), scalar(json_object_iter_value(at)).text);
	}
	if (part->shard) {
		print_field("Shard", "%u of %u; 'tbsc db merge' adds them up", part->shard,
			    part->shards);
	}
	putchar('\n');
	print_sweep_table(job);
	if (!part->shard) {
		print_sweep_plot(job);
		conclude(job, NULL);
	}
}

static enum exit_status measure(struct sweep_job *job, struct runner *runner)
{
	const struct invocation *invocation = runner->invocation;
	struct study *study = &job->sweep->study;
	const struct series_view view = { phrase_of("%zu points", study->run_count), conclude,
					  job };
	bool started = false;

	runner_note_rounding(runner);
	if (!series_run(runner, study, &view)) {
		return EXIT_USAGE;
	}
	for (size_t i = 0; i < study->run_count; i++) {
		started |= study->runs[i].result && *study->runs[i].result->report.uuid;
	}
	if (started && !invocation->json) {
		print_sweep(job);
	}
	if (started && study->outcomes[OUTCOME_FAULT]) {
		note("%zu of %zu points are done; %s",
		     study->run_count - study->outcomes[OUTCOME_FAULT], study->run_count,
		     runner->local && !invocation->database
			     ? "with --db FILE, a sweep can be resumed"
			     : "the same command measures the rest");
	}
	return outcome_status(study_outcome(study));
}

static enum exit_status sweep_with(struct sweep_job *job, struct runner *runner)
{
	const struct invocation *invocation = runner->invocation;
	const char *shard = flag_value(invocation, "shard");
	struct error error;

	if (!sweep_job_init(job, &runner->bench, invocation->options, invocation->axes,
			    RUN_CLOCK_FAST, &error)) {
		return complain_of(&error);
	}
	const struct phrase name = sweep_name(&job->sweep->study, runner);

	if (shard && !cut_shard(job->sweep, runner, shard, &error)) {
		return complain_of_flag(&error, "shard");
	}
	if (!job->sweep->study.run_count) {
		return skip_empty_shard(runner);
	}
	enum exit_status status = sweep_resume(&job->sweep->study, runner, name.text,
					       flag_value(invocation, "fresh") != NULL);

	return status == EXIT_OK ? measure(job, runner) : status;
}

static enum exit_status sweep(const struct invocation *invocation)
{
	struct sweep_job job = { 0 };
	struct runner runner;

	if (!json_object_size(invocation->axes) && !json_object_size(invocation->options)) {
		return complain(EXIT_USAGE, "give a range or a list, such as --ebnt 0:4:0.5");
	}
	enum exit_status status = runner_begin(&runner, invocation);

	if (status == EXIT_OK) {
		status = sweep_with(&job, &runner);
	}
	sweep_job_release(&job);
	runner_close(&runner);
	return status;
}

static const struct flag sweep_flags[] = {
	RUNNER_FLAGS,
	{ "fresh", NULL, "measure every point, even after an interrupted sweep", 0 },
	{ "shard", "I/N", "measure the Ith of N shares of the segments; needs --seed", 0 },
	{ 0 },
};

const struct command command_sweep = {
	.name = "sweep",
	.summary = "measure a curve, over ranges or lists of options",
	.details =
		"Makes a run for each combination of values, up to 1000, and prints a table and\n"
		"a curve. A run option may be a range, FROM:TO:STEP, or a list, A,B,C; where one\n"
		"value can hold a comma, a list is 'A;B;C'. The clock is fast by default.\n"
		"\n"
		"The runs are stored as one group. After an interruption, the same command\n"
		"measures only the points that are missing.\n",
	.examples = "tbsc sweep --local --ebnt 0:4:0.5\n"
		    "tbsc sweep --local --ebnt -1:3:0.5 --rc 1,2 --mode full --db lab.db\n"
		    "tbsc sweep --ebnt 1:4:0.25 --min-errors 100 --frames 1e6\n"
		    "tbsc sweep --local --ebnt 2,3 --seed 1 --shard 1/2 --db 1.db\n",
	.flags = sweep_flags,
	.takes_run_options = true,
	.takes_axes = true,
	.run = sweep,
};
