/* sweep: a run for each point of a grid of options. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_plot.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/text/csv.h"
#include "daemon/cli/text/listing.h"
#include "daemon/common/forms.h"

/* The daemon's sweep, as far as its news show it. */
struct sweeper {
	json_t *outline; /* that the axes point into */
	struct sweep_job job;
	json_t *last_run; /* with --json: it is held back, to get the losses */
};

static void read_points(struct sweep *sweep, struct unpacker points)
{
	const size_t room = grid_points(&sweep->grid);

	sweep->study.run_count = MIN(unpack_size(points), room);
	for (size_t i = 0; i < sweep->study.run_count; i++) {
		const struct unpacker point = unpack_item(points, i);

		sweep->points[i] =
			(struct sweep_point){ (size_t)unpack_count(point, "number") % room,
					      (unsigned)unpack_count(point, "idle") };
	}
}

static void take_outline(struct series *series, struct unpacker outline)
{
	struct sweeper *sweeper = series->context;
	struct sweep_job *job = &sweeper->job;
	const int64_t kept = unpack_count(outline, "kept");

	if (job->sweep ||
	    !sweep_axes_read(unpack_object(outline, "axes").value, &job->axes, outline.error)) {
		return;
	}
	sweeper->outline = json_incref(iterable(outline.value));
	job->ignored = json_deep_copy(unpack_object(outline, "ignored").value);
	job->sweep = sweep_new(job->axes.grid);
	read_points(job->sweep, unpack_array(outline, "points"));
	if (kept) {
		note("resuming %s: %" PRId64
		     " of %zu points were done by %s (--fresh starts again)",
		     series->report.name, kept, job->sweep->study.run_count,
		     local_time(unpack_time_or_null(outline, "kept_until"), false).text);
	}
	note_rounding(unpack_count(outline, "asked_frames"), unpack_count(outline, "frames"));
}

static void print_last_run(struct sweeper *sweeper)
{
	if (sweeper->last_run) {
		print_json_new(sweeper->last_run);
	}
	sweeper->last_run = NULL;
}

static void take_run(struct series *series, size_t place, const struct run_record *run,
		     json_t *object)
{
	struct sweeper *sweeper = series->context;
	struct study *study = sweeper->job.sweep ? &sweeper->job.sweep->study : NULL;

	if (!study || place < 1 || place > study->run_count) {
		return;
	}
	study_discard(study->runs[place - 1].result);
	study->runs[place - 1] = (struct study_run){ run->options, study_keep(run) };
	if (object && series->runner->invocation->json) {
		print_last_run(sweeper);
		sweeper->last_run = json_incref(object);
	}
	if (place < study->run_count) {
		print_last_run(sweeper);
	}
}

/* `made` are the runs that have started. */
static void print_sweep(const struct sweeper *sweeper, const struct study_report *report,
			const struct study_run *made, size_t count)
{
	const struct sweep_job *job = &sweeper->job;
	const struct run_part *part = &made->request.part;

	print_shared_options(report, made, count, json_object_get(sweeper->outline, "axes"));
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
	}
	tell_losses(report, NULL);
}

/* A loss is no run's, so it goes to stderr. */
static void print_csv(const struct study_report *report, const struct study_run *made, size_t count)
{
	csv_print_header();
	for (size_t i = 0; i < count; i++) {
		csv_print_run(made[i].result);
	}
	for (const struct study_answer *answer = report->answers;
	     answer < report->answers + report->answer_count; answer++) {
		if (answer->figure_count && answer->figures->id == FIGURE_LOSS) {
			note("loss: %s", answer->text);
		}
	}
}

static void conclude(struct sweeper *sweeper, const struct series *series)
{
	const struct invocation *invocation = series->runner->invocation;
	const struct study_report *report = &series->report;
	struct study *study = &sweeper->job.sweep->study;
	struct study_run *made = allocate((study->run_count + 1) * sizeof(*made));
	size_t count = 0;
	size_t done = 0;

	for (size_t i = 0; i < study->run_count; i++) {
		const struct run_record *run = study->runs[i].result;

		if (run && *run->report.uuid) {
			made[count++] = study->runs[i];
			done += run->report.study_place && !run->storage_error;
		}
	}
	if (sweeper->last_run) {
		tell_losses(report, sweeper->last_run);
		print_last_run(sweeper);
	} else if (flag_value(invocation, "csv")) {
		print_csv(report, made, count);
	} else if (count && !invocation->json) {
		print_sweep(sweeper, report, made, count);
	}
	if (!study->run_count) {
		note("shard %s has nothing to measure: there are more shards than segments",
		     flag_value(invocation, "shard"));
	} else if (count && report->status != STUDY_COMPLETE) {
		note("%zu of %zu points are done; %s", done, study->run_count,
		     report->id ? "the same command measures the rest"
				: "with --db FILE, a sweep can be resumed");
	}
	free(made);
}

/* Among a sweep's own options a list of mobiles is an axis, but the flag's list is a choice. */
static void lift_choice(json_t *params)
{
	json_t *sweep = json_object_get(params, "sweep");
	const char *peer = json_string_value(json_object_get(sweep, "peer"));

	if (peer && strchr(peer, ',')) {
		note("this takes one of the mobiles; to measure each, write --peer 'A;B'");
		json_object_set_new(params, "options", json_pack("{ss}", "peer", peer));
		json_object_del(sweep, "peer");
	}
}

static enum exit_status measure(struct runner *runner)
{
	static const struct series_view view = { .begun = take_outline, .run = take_run };
	const struct invocation *invocation = runner->invocation;
	const char *shard = flag_value(invocation, "shard");
	json_auto_t *params = json_pack("{so so* sb}", "sweep", series_options(invocation), "shard",
					shard ? form_text(shard) : NULL, "fresh",
					flag_value(invocation, "fresh") != NULL);
	json_auto_t *checked = NULL;
	struct sweeper sweeper = { 0 };
	struct series series = { runner, &view, .context = &sweeper };

	lift_choice(params);
	if (shard && runner->local && !invocation->database) {
		return series_check(&series, params, &checked) != EXIT_OK
			       ? EXIT_USAGE
			       : complain(EXIT_USAGE, "--shard: needs --db FILE with --local, or "
						      "there is nothing to merge");
	}
	const enum exit_status status = series_run(&series, params);

	if (sweeper.job.sweep) {
		conclude(&sweeper, &series);
	}
	sweep_job_release(&sweeper.job);
	json_decref(sweeper.outline);
	series_release(&series);
	return status;
}

static enum exit_status sweep(const struct invocation *invocation)
{
	struct runner runner;

	if (!json_object_size(invocation->axes) && !json_object_size(invocation->options)) {
		return complain(EXIT_USAGE, "give a range or a list, such as --ebnt 0:4:0.5");
	}
	if (flag_value(invocation, "csv") &&
	    (invocation->json || flag_value(invocation, "detach"))) {
		return complain(EXIT_USAGE, "give either --csv or --%s, not both",
				invocation->json ? "json" : "detach");
	}
	enum exit_status status = runner_open(&runner, invocation);

	if (status == EXIT_OK) {
		status = measure(&runner);
	}
	runner_close(&runner);
	return status;
}

static const struct flag sweep_flags[] = {
	DETACH_FLAG,
	RUNNER_FLAGS,
	{ "csv", NULL, "print a line for each result row, as history --csv does", 0 },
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
