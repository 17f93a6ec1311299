/* run: one measurement for each chosen mobile, in the daemon or in this process. */
#include <signal.h>
#include <stdio.h>

#include "config/config.h"
#include "config/options.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/figures.h"
#include "daemon/cli/follow.h"
#include "daemon/cli/local.h"
#include "daemon/common/system.h"

/* What the user sees of the runs. */
struct display {
	struct listing listing;
	struct progress progress;
};

static void note_rounding(int64_t asked_frames, const json_t *options)
{
	if (asked_frames != member_integer(options, "frames")) {
		note("%lld frames rounded up to %lld, a whole number of %d-frame segments",
		     (long long)asked_frames, member_integer(options, "frames"), SEGMENT_FRAMES);
	}
}

static void display_start(struct display *display, bool json, size_t count, const json_t *options)
{
	enum listing_style style = count > 1 ? LISTING_MOBILES : LISTING_RESULT;

	display->listing = (struct listing){ .style = json ? LISTING_JSON : style };
	progress_start(&display->progress, count, options);
}

static enum exit_status display_finish(struct display *display)
{
	progress_clear(&display->progress);
	return exit_worst(listing_finish(&display->listing), display->listing.outcome);
}

static enum exit_status print_detached(struct client *client, const json_t *ids, bool json)
{
	struct listing listing = { .style = LISTING_JSON };

	if (json) {
		return follow_runs(client,
				   &(struct follow_request){ ids, "run.get", &listing, NULL });
	}
	for (size_t i = 0; i < json_array_size(ids); i++) {
		puts(scalar(json_array_get(ids, i)).text);
	}
	return EXIT_OK;
}

static enum exit_status attend(struct client *client, const struct invocation *invocation,
			       const json_t *started)
{
	const json_t *ids = json_object_get(started, "ids");
	const json_t *options = json_object_get(started, "options");
	struct display display;

	note_rounding(member_integer(started, "asked_frames"), options);
	if (flag_value(invocation, "detach")) {
		return print_detached(client, ids, invocation->json);
	}
	display_start(&display, invocation->json, json_array_size(ids), options);
	const struct follow_request request = { ids, "run.wait", &display.listing,
						&display.progress };
	enum exit_status status = follow_runs(client, &request);

	return exit_worst(status, display_finish(&display));
}

static enum exit_status run_in_daemon(const struct invocation *invocation)
{
	struct client client;
	struct error error;
	json_t *started;

	if (!client_open(&client, invocation->socket, &error)) {
		return complain(EXIT_TROUBLE, "%s (--local needs no daemon)", error.text);
	}
	if (invocation->database) {
		note("--db has no effect without --local: the daemon stores the run in its own "
		     "file");
	}
	if (!flag_value(invocation, "detach")) {
		follow_catch_signals();
	}
	enum exit_status status =
		client_call(&client, "run.start", json_incref(invocation->options), &started);

	if (status == EXIT_OK) {
		status = attend(&client, invocation, started);
	}
	json_decref(started);
	client_close(&client);
	return status;
}

static bool resolve_options(const struct invocation *invocation, struct run_options *options,
			    int64_t *asked_frames, struct error *error)
{
	struct config config;

	if (!config_load(&config, flag_value(invocation, "config"), error)) {
		return false;
	}
	const struct option_context context = { config.defaults, config.profiles, RUN_CLOCK_FAST,
						system_random(), system_frame() };
	bool resolved =
		options_resolve(invocation->options, &context, options, asked_frames, error);

	config_release(&config);
	return resolved;
}

static bool choose_mobiles(const struct invocation *invocation, struct local_request *request,
			   struct error *error)
{
	bool named = request->options.peer == PEER_ESN;
	int64_t count = 1;

	if (named && member_given(invocation->options, "peer") &&
	    (flag_value(invocation, "esn") || flag_value(invocation, "count"))) {
		return fail(error, "give either --peer, or --esn and --count");
	}
	request->esn = named ? request->options.esn : RUN_DEFAULT_ESN;
	if (!flag_esn(invocation, "esn", &request->esn, error) ||
	    !flag_integer(invocation, "count", 1, LOCAL_MAX_COUNT, &count, error)) {
		return false;
	}
	request->count = (unsigned)count;
	return request->esn + count - 1 <= UINT32_MAX ||
	       fail(error, "--count: %u mobiles from 0x%08x would pass the last ESN, 0xffffffff",
		    request->count, request->esn);
}

static void on_progress(const json_t *calls, void *context)
{
	struct display *display = context;

	progress_draw(&display->progress, calls);
}

static void on_finished(const json_t *run, void *context)
{
	struct display *display = context;

	progress_clear(&display->progress);
	listing_add(&display->listing, run);
}

static enum exit_status run_locally(const struct invocation *invocation)
{
	struct local_request request = { .database = invocation->database };
	struct display display;
	struct error error;
	int64_t asked_frames;

	if (!resolve_options(invocation, &request.options, &asked_frames, &error) ||
	    !choose_mobiles(invocation, &request, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	json_t *options = options_to_json(&request.options);

	note_rounding(asked_frames, options);
	display_start(&display, invocation->json, request.count, options);
	json_decref(options);
	const struct local_observer observer = { display.progress.on_terminal ? on_progress : NULL,
						 on_finished, &display };

	if (!local_run(&request, &observer, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	return display_finish(&display);
}

static enum exit_status run(const struct invocation *invocation)
{
	/* A reader that has gone must not keep the other runs from being stored. */
	signal(SIGPIPE, SIG_IGN);
	if (flag_value(invocation, "local")) {
		if (flag_value(invocation, "detach")) {
			return complain(EXIT_USAGE, "--detach needs the daemon; leave out --local");
		}
		return run_locally(invocation);
	}
	if (flag_value(invocation, "esn") || flag_value(invocation, "count")) {
		return complain(EXIT_USAGE, "--esn and --count are for --local; choose among the "
					    "daemon's mobiles with --peer ESN or --peer all");
	}
	if (flag_value(invocation, "config")) {
		return complain(EXIT_USAGE,
				"--config is for --local; the daemon uses its own configuration");
	}
	return run_in_daemon(invocation);
}

static const struct flag run_flags[] = {
	{ "detach", NULL, "print the ids and leave the runs to the daemon", 0 },
	{ "local", NULL, "run in this process, against built-in mobiles", 0 },
	{ "esn", "ESN", "with --local: the first mobile (default 0x9f000307)", 0 },
	{ "count", "N", "with --local: 1 (default) to 10000 mobiles", 0 },
	{ "config", "FILE", "with --local: defaults and profiles from this file", 'c' },
	{ 0 },
};

const struct command command_run = {
	.name = "run",
	.summary = "make a test call and measure its frame error rate",
	.details =
		"Makes a test call and prints each link's frame error rate (FER) with its exact\n"
		"95 % interval. Counting starts at a sync frame, which comes every 10.24 s on\n"
		"the real clock. Ctrl-C stops the run and prints what it has measured.\n"
		"\n"
		"With --max-fer it ends as soon as the evidence allows, and at the latest at\n"
		"--frames. It exits 0 for pass, 1 for fail and 4 for undecided.\n",
	.examples = "tbsc run --local --ebnt 3\n"
		    "tbsc run --local --rc 2 --mode full --ebnt 2.5 --db lab.db\n"
		    "tbsc run --local --ebnt 3 --max-fer 1% --confidence 95%\n"
		    "tbsc run --local --ebnt 3 --min-errors 100 --frames 1e6\n"
		    "tbsc run --peer 0x9f000307 --ebnt 3 --duration 60s\n"
		    "tbsc run --peer all --clock fast --erase 1% --json\n",
	.flags = run_flags,
	.takes_run_options = true,
	.run = run,
};
