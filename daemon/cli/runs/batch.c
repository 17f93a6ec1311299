/* Runs that follow each other, for runner_execute(). */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/option_syntax.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/runs/local.h"
#include "daemon/cli/runs/runner.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"

/* How long a mobile or the daemon that has dropped out gets to come back for the next run. */
#define COMEBACK_US 3000000
#define RETRY_US 100000

struct batch {
	struct runner *runner;
	const struct run_options *requests;
	size_t count;
	void (*finished)(const json_t *run, void *context);
	void *context;
	size_t next; /* the first run that is still to come */
	struct progress progress;
};

static struct run_options request_at(const struct batch *batch, size_t index)
{
	struct run_options options = batch->requests[index];

	if (runner_starts_now(batch->runner, &options)) {
		options.start_frame = system_frame();
	}
	return options;
}

/* A cause that spoils run after run is told once. */
static void tell_trouble(struct batch *batch, const char *what, const char *cause)
{
	struct error *told = &batch->runner->refusal;

	if (strncmp(told->text, cause, sizeof(told->text) - 1) != 0) {
		progress_clear(&batch->progress);
		note("%s: %s", what, cause);
		fail(told, "%s", cause);
	}
}

static void on_finished(const json_t *run, void *context)
{
	struct batch *batch = context;
	const char *storage_error = json_string_value(json_object_get(run, "storage_error"));

	if (storage_error) {
		tell_trouble(batch, "a run was not stored", storage_error);
	}
	batch->progress.series_frames_done += (double)batch->requests[batch->next++].frames;
	if (batch->runner->invocation->json) {
		progress_clear(&batch->progress);
	}
	batch->finished(run, batch->context);
}

static void on_progress(const json_t *calls, void *context)
{
	progress_draw(&((struct batch *)context)->progress, calls);
}

static bool execute_locally(struct batch *batch)
{
	struct run_options *calls = allocate(batch->count * sizeof(*calls));
	struct local_request request = { calls, 0, true, batch->runner->invocation->database,
					 .capture = NULL };
	const struct local_observer observer = { batch->progress.on_terminal ? on_progress : NULL,
						 on_finished, batch, follow_note_signal,
						 .was_stopped = follow_signalled };
	struct error error;

	for (size_t i = batch->next; i < batch->count; i++) {
		calls[request.count++] = request_at(batch, i);
	}
	bool ran = local_run(&request, &observer, &error);

	free(calls);
	if (!ran) {
		note("%s", error.text);
		fail(&batch->runner->refusal, "%s", error.text);
	}
	return ran;
}

static bool try_start(struct batch *batch, struct answer *answer)
{
	struct runner *runner = batch->runner;
	struct run_options options = request_at(batch, batch->next);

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

static bool start(struct batch *batch, struct answer *answer)
{
	int64_t deadline_us = monotonic_us() + (batch->runner->answered ? COMEBACK_US : 0);

	while (!try_start(batch, answer) && answer->status == EXIT_TROUBLE &&
	       monotonic_us() < deadline_us && !follow_signalled()) {
		usleep(RETRY_US);
	}
	batch->runner->answered = answer->result != NULL;
	return batch->runner->answered;
}

static void execute_next(struct batch *batch)
{
	struct listing listing = { .style = LISTING_KEPT, .kept = json_array() };
	struct answer answer;

	if (start(batch, &answer)) {
		const struct follow_request request = { json_object_get(answer.result, "ids"),
							"run.wait", &listing, &batch->progress };

		follow_runs(&batch->runner->client, &request);
		json_decref(answer.result);
		fail(&answer.refusal, "the daemon gave no result");
	} else {
		tell_trouble(batch, "a run could not start", answer.refusal.text);
	}
	if (!listing.count) {
		runner_disconnect(batch->runner);
		json_array_append_new(listing.kept,
				      json_pack("{ss so}", "status", "failed", "reason",
						form_text(answer.refusal.text)));
	}
	on_finished(json_array_get(listing.kept, 0), batch);
	json_decref(listing.kept);
}

bool runner_execute(struct runner *runner, const struct run_options *requests, size_t count,
		    const char *label, void (*finished)(const json_t *run, void *context),
		    void *context)
{
	struct batch batch = { runner, requests, count, finished, .context = context };
	bool ran = true;

	progress_start(&batch.progress, 1, NULL);
	batch.progress.series = label;
	for (size_t i = 0; i < count; i++) {
		batch.progress.series_frames += (double)requests[i].frames;
	}
	while (ran && batch.next < count && !follow_signalled()) {
		if (runner->local) {
			ran = execute_locally(&batch);
		} else {
			execute_next(&batch);
		}
	}
	progress_clear(&batch.progress);
	return ran;
}
