#include "daemon/cli/series/series.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/runs/local.h"
#include "daemon/cli/series/untyped.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"

/* How long a mobile or the daemon that has dropped out gets to come back for the next run. */
#define COMEBACK_US 3000000
#define RETRY_US 100000

struct series {
	struct runner *runner;
	const struct run_options *requests;
	json_t *runs;
	size_t next; /* the first run that is still to come */
	struct progress progress;
};

static struct run_options request_at(const struct series *series, size_t index)
{
	struct run_options options = series->requests[index];

	if (runner_starts_now(series->runner, &options)) {
		options.start_frame = system_frame();
	}
	return options;
}

static bool is_due(const struct series *series, size_t index)
{
	return json_is_null(json_array_get(series->runs, index));
}

/* Moves on to the next run that is due. */
static void advance(struct series *series)
{
	for (; series->next < json_array_size(series->runs) && !is_due(series, series->next);
	     series->next++) {
		const json_t *run = json_array_get(series->runs, series->next);

		if (series->runner->invocation->json && member_given(run, "uuid")) {
			if (series->runner->conclude &&
			    series->next + 1 == json_array_size(series->runs)) {
				series->runner->conclude(series->runs);
			}
			progress_clear(&series->progress);
			print_json(run);
			fflush(stdout);
		}
	}
}

/* A cause that spoils run after run is told once. */
static void tell_trouble(struct series *series, const char *what, const char *cause)
{
	struct error *told = &series->runner->refusal;

	if (strncmp(told->text, cause, sizeof(told->text) - 1) != 0) {
		progress_clear(&series->progress);
		note("%s: %s", what, cause);
		fail(told, "%s", cause);
	}
}

static void on_finished(const json_t *run, void *context)
{
	struct series *series = context;

	if (member_given(run, "storage_error")) {
		tell_trouble(series, "a run was not stored", member_text(run, "storage_error"));
	}
	series->progress.series_frames_done += (double)series->requests[series->next].frames;
	json_array_set_new(series->runs, series->next, json_deep_copy(run));
	advance(series);
}

static void on_progress(const json_t *calls, void *context)
{
	progress_draw(&((struct series *)context)->progress, calls);
}

static bool execute_locally(struct series *series)
{
	struct run_options *calls = allocate(json_array_size(series->runs) * sizeof(*calls));
	struct local_request request = { calls, 0, true, series->runner->invocation->database,
					 .capture = NULL };
	const struct local_observer observer = { series->progress.on_terminal ? on_progress : NULL,
						 on_finished, series, follow_note_signal,
						 .was_stopped = follow_signalled };
	struct error error;

	for (size_t i = 0; i < json_array_size(series->runs); i++) {
		if (is_due(series, i)) {
			calls[request.count++] = request_at(series, i);
		}
	}
	bool ran = local_run(&request, &observer, &error);

	free(calls);
	if (!ran) {
		note("%s", error.text);
		fail(&series->runner->refusal, "%s", error.text);
	}
	return ran;
}

static bool try_start(struct series *series, struct answer *answer)
{
	struct runner *runner = series->runner;
	struct run_options options = request_at(series, series->next);

	*answer = (struct answer){ .status = EXIT_TROUBLE };
	runner->connected =
		runner->connected ||
		client_open(&runner->client, runner->invocation->socket, &answer->refusal);
	if (runner->connected &&
	    !client_exchange(&runner->client, "run.start", options_to_json(&options), answer)) {
		runner_disconnect(runner);
	}
	return answer->result != NULL;
}

static bool start(struct series *series, struct answer *answer)
{
	int64_t deadline_us = monotonic_us() + (series->runner->answered ? COMEBACK_US : 0);

	while (!try_start(series, answer) && answer->status == EXIT_TROUBLE &&
	       monotonic_us() < deadline_us && !follow_signalled()) {
		usleep(RETRY_US);
	}
	series->runner->answered = answer->result != NULL;
	return series->runner->answered;
}

static void execute_next(struct series *series)
{
	struct listing listing = { .style = LISTING_KEPT, .kept = json_array() };
	struct answer answer;

	if (start(series, &answer)) {
		const struct follow_request request = { json_object_get(answer.result, "ids"),
							"run.wait", &listing, &series->progress };

		follow_runs(&series->runner->client, &request);
		json_decref(answer.result);
		fail(&answer.refusal, "the daemon gave no result");
	} else {
		tell_trouble(series, "a run could not start", answer.refusal.text);
	}
	if (!listing.count) {
		runner_disconnect(series->runner);
		json_array_append_new(listing.kept,
				      json_pack("{ss so}", "status", "failed", "reason",
						form_text(answer.refusal.text)));
	}
	on_finished(json_array_get(listing.kept, 0), series);
	json_decref(listing.kept);
}

bool runner_execute(struct runner *runner, const struct run_options *requests, json_t *runs,
		    const char *label)
{
	struct series series = { .runner = runner, .requests = requests, .runs = runs };
	size_t count = json_array_size(runs);
	bool ran = true;

	progress_start(&series.progress, 1, NULL);
	series.progress.series = label;
	for (size_t i = 0; i < count; i++) {
		series.progress.series_frames +=
			is_due(&series, i) ? (double)requests[i].frames : 0;
	}
	advance(&series);
	while (ran && series.next < count && !follow_signalled()) {
		if (runner->local) {
			ran = execute_locally(&series);
		} else {
			execute_next(&series);
		}
	}
	progress_clear(&series.progress);
	return ran;
}

json_t *runs_new(size_t count)
{
	json_t *runs = json_array();

	while (count--) {
		json_array_append_new(runs, json_null());
	}
	return runs;
}

enum exit_status runs_outcome(const json_t *runs)
{
	enum exit_status status = EXIT_OK;

	for (size_t i = 0; i < json_array_size(runs); i++) {
		status = exit_worst(status, run_outcome(json_array_get(runs, i)));
	}
	return status;
}
