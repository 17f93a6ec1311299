/* runner_execute(): many runs with their own options, started as there is room for them. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/option_syntax.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/runs/runner.h"
#include "daemon/common/error_form.h"
#include "daemon/common/run_decode.h"
#include "daemon/common/system.h"

/* How long a mobile or the daemon that has dropped out gets to come back for the next run. */
#define COMEBACK_US 3000000
#define RETRY_US 100000

struct batch {
	struct runner *runner;
	const struct run_options *requests;
	size_t count;
	size_t started;
	size_t finished;
	json_t *ids; /* of the runs that are being followed */
	result_taker *take;
	void *context;
	struct progress progress;
};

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

static void finish(struct batch *batch, const struct run_record *run, const json_t *object)
{
	batch->progress.series_frames_done += (double)batch->requests[batch->finished++].frames;
	batch->take(run, object, batch->context);
	/* Nobody is left to read the rest. */
	if (ferror(stdout)) {
		follow_interrupt();
	}
}

static void finish_failed(struct batch *batch, const char *reason)
{
	struct run_record run = {
		.report = { .status = RUN_FAILED,
			    .reason = copy_text(reason),
			    .audit = AUDIT_NONE,
			    .snapshot = snapshot_new() },
		.options = batch->requests[batch->finished],
	};

	finish(batch, &run, NULL);
	run_record_release(&run);
}

static void take_run(const json_t *object, void *context)
{
	struct run_record run;
	struct error error;

	if (!run_decode(object, &run, &error)) {
		finish_failed(context, object ? error.text : "the daemon gave no result");
	} else {
		if (run.storage_error) {
			tell_trouble(context, "a run was not stored", run.storage_error);
		}
		finish(context, &run, object);
	}
	run_record_release(&run);
}

static bool try_start(struct batch *batch, struct answer *answer)
{
	struct runner *runner = batch->runner;
	struct run_options options = batch->requests[batch->started];

	if (bench_starts_now(&runner->bench, &options)) {
		options.start_frame = system_frame();
	}
	*answer = (struct answer){ 0 };
	if (runner_connect(runner, &answer->refusal) &&
	    !client_exchange(&runner->client, "run.start", options_to_request(&options), answer)) {
		runner_disconnect(runner);
	}
	return answer->result != NULL;
}

static bool start_next(struct batch *batch, struct answer *answer)
{
	int64_t deadline_us = monotonic_us() + (batch->runner->answered ? COMEBACK_US : 0);

	while (!try_start(batch, answer) && error_exit_status(&answer->refusal) == EXIT_TROUBLE &&
	       monotonic_us() < deadline_us && !follow_signalled()) {
		usleep(RETRY_US);
	}
	batch->runner->answered = answer->result != NULL;
	json_array_extend(batch->ids, json_object_get(answer->result, "ids"));
	json_decref(answer->result);
	return batch->runner->answered;
}

static void start_more(size_t running, void *context)
{
	struct batch *batch = context;
	struct answer answer;

	while (batch->started < batch->count && !follow_signalled() &&
	       running < runner_calls_at_once(batch->runner, &batch->requests[batch->started])) {
		if (start_next(batch, &answer)) {
			running++;
		} else if (batch->finished == batch->started) {
			tell_trouble(batch, "a run could not start", answer.refusal.text);
			finish_failed(batch, answer.refusal.text);
		} else {
			/* It is asked for again, and so refused in its turn. */
			return;
		}
		batch->started++;
	}
}

bool runner_execute(struct runner *runner, const struct run_options *requests, size_t count,
		    const char *label, result_taker *take, void *context)
{
	struct batch batch = { runner, requests, count, .take = take, .context = context };

	/* A daemon may come back, but a database that was refused will be refused again. */
	if (count && runner->local && !runner_connect(runner, &runner->refusal)) {
		note("%s", runner->refusal.text);
		return false;
	}
	progress_start(&batch.progress, 1, NULL);
	batch.progress.series = label;
	for (size_t i = 0; i < count; i++) {
		batch.progress.series_frames += (double)requests[i].frames;
	}
	while (batch.started < count && !follow_signalled()) {
		batch.ids = json_array();

		const struct follow_request request = { batch.ids, "run.wait",	    take_run,
							&batch,	   &batch.progress, start_more };

		if (follow_runs(&runner->client, &request) != EXIT_OK) {
			runner_disconnect(runner);
		}
		json_decref(batch.ids);
	}
	return true;
}
