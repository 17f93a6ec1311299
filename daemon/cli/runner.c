#include "daemon/cli/runner.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/labels.h"
#include "config/options.h"
#include "config/values.h"
#include "daemon/cli/figures.h"
#include "daemon/cli/follow.h"
#include "daemon/cli/local.h"
#include "daemon/cli/output.h"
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

static enum exit_status open_local(struct runner *runner)
{
	struct config config;
	struct error error;

	runner->mobile_count = 1;
	runner->esn = RUN_DEFAULT_ESN;
	if (!flag_esn(runner->invocation, "esn", &runner->esn, &error) ||
	    !config_load(&config, flag_value(runner->invocation, "config"), &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	runner->defaults = json_incref(config.defaults);
	runner->profiles = json_incref(config.profiles);
	config_release(&config);
	return EXIT_OK;
}

static enum exit_status open_daemon(struct runner *runner)
{
	const struct invocation *invocation = runner->invocation;
	struct error error;

	if (flag_value(invocation, "esn") || flag_value(invocation, "count")) {
		return complain(EXIT_USAGE, "--esn and --count are for --local; choose among the "
					    "daemon's mobiles with --peer ESN or --peer all");
	}
	if (flag_value(invocation, "config")) {
		return complain(EXIT_USAGE,
				"--config is for --local; the daemon uses its own configuration");
	}
	runner->connected = client_open(&runner->client, invocation->socket, &error);
	if (!runner->connected) {
		fail(&runner->refusal, "%s", error.text);
		return complain(EXIT_TROUBLE, "%s (--local needs no daemon)", error.text);
	}
	if (invocation->database) {
		note("--db has no effect without --local: the daemon stores the run in its own "
		     "file");
	}
	return EXIT_OK;
}

enum exit_status runner_open(struct runner *runner, const struct invocation *invocation)
{
	*runner = (struct runner){
		.invocation = invocation,
		.local = flag_value(invocation, "local") != NULL,
		.seed = system_random() & OPTION_MAX_SEED,
		.frame = system_frame(),
	};
	/* A reader that has gone must not keep the other runs from being stored. */
	signal(SIGPIPE, SIG_IGN);
	return runner->local ? open_local(runner) : open_daemon(runner);
}

static void disconnect(struct runner *runner)
{
	if (runner->connected) {
		client_close(&runner->client);
	}
	runner->connected = false;
}

void runner_close(struct runner *runner)
{
	disconnect(runner);
	json_decref(runner->defaults);
	json_decref(runner->profiles);
	json_decref(runner->mobiles);
}

enum exit_status runner_prepare(struct runner *runner)
{
	json_t *config = NULL;
	json_t *mobiles = NULL;
	struct error error;

	follow_catch_signals();
	if (runner->local) {
		return EXIT_OK;
	}
	enum exit_status status = client_call(&runner->client, "defaults", NULL, &config);

	if (status == EXIT_OK) {
		status = client_call(&runner->client, "peers", NULL, &mobiles);
	}
	runner->defaults = json_incref(json_object_get(config, "defaults"));
	runner->profiles = json_incref(json_object_get(config, "profiles"));
	if (parse_esn(member_text(json_array_get(mobiles, 0), "esn"), &runner->esn, &error)) {
		runner->mobile_count = json_array_size(mobiles);
	}
	json_decref(config);
	runner->mobiles = mobiles;
	return status;
}

static bool choose_mobile(const struct runner *runner, const json_t *layer,
			  struct run_options *options, struct error *error)
{
	const struct invocation *invocation = runner->invocation;

	if (options->peer == PEER_ESN && member_given(layer, "peer") &&
	    (flag_value(invocation, "esn") || flag_value(invocation, "count"))) {
		return fail(error, "give either --peer, or --esn and --count");
	}
	if (options->peer == PEER_ESN && !flag_value(invocation, "esn")) {
		return true;
	}
	if (runner->mobile_count > 1) {
		return fail(error, "peer: %zu mobiles are registered, so give an ESN",
			    runner->mobile_count);
	}
	/* With none, the daemon says so when the run is to start. */
	options->peer = runner->mobile_count ? PEER_ESN : PEER_ONLY;
	options->esn = runner->esn;
	return true;
}

/* So that a request can be told from a stored run of another level. */
static void take_level(const struct runner *runner, struct run_options *options)
{
	json_t *esn = form_esn(options->esn);

	for (size_t i = 0; options->level == LEVEL_OF_PEER && i < json_array_size(runner->mobiles);
	     i++) {
		const json_t *mobile = json_array_get(runner->mobiles, i);

		if (json_equal(json_object_get(mobile, "esn"), esn)) {
			options->level = member_is(mobile, "level", level_names[LEVEL_SYMBOLS])
						 ? LEVEL_SYMBOLS
						 : LEVEL_FRAMES;
		}
	}
	json_decref(esn);
}

bool runner_resolve(struct runner *runner, const json_t *layer, enum run_clock clock,
		    struct run_options *options, struct error *error)
{
	const struct option_context context = {
		runner->defaults, runner->profiles, clock,
		runner->seed,	  runner->frame,    runner->local ? LEVEL_FRAMES : LEVEL_OF_PEER
	};
	int64_t asked_frames;

	if (!options_resolve(layer, &context, options, &asked_frames, error)) {
		return false;
	}
	if (asked_frames != options->frames) {
		runner->asked_frames = asked_frames;
		runner->rounded_frames = options->frames;
	}
	if (!choose_mobile(runner, layer, options, error)) {
		return false;
	}
	take_level(runner, options);
	return run_options_check(options, error);
}

bool runner_starts_now(const struct runner *runner, const struct run_options *options)
{
	return options->clock == RUN_CLOCK_REAL && options->start_frame == runner->frame;
}

void note_rounding(int64_t asked_frames, int64_t frames)
{
	if (asked_frames != frames) {
		note("%lld frame%s rounded up to %lld, a whole number of %d-frame segments",
		     (long long)asked_frames, asked_frames == 1 ? "" : "s", (long long)frames,
		     SEGMENT_FRAMES);
	}
}

void runner_note_rounding(struct runner *runner)
{
	note_rounding(runner->asked_frames, runner->rounded_frames);
}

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
					 NULL };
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
		disconnect(runner);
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
		disconnect(series->runner);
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

struct phrase new_group_name(const char *kind)
{
	struct phrase name = { "" };

	phrase_add(&name, "%s-%08x", kind, (unsigned)system_random());
	return name;
}

void request_set_group(struct run_options *options, const char *group)
{
	struct error unused;

	if (!*options->labels.group) {
		labels_set_group(&options->labels, group, &unused);
	}
}
