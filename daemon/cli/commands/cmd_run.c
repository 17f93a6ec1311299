/* run: one measurement for each chosen mobile, in the daemon or in this process. */
#include <stdio.h>

#include "config/option_syntax.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/iq/air_files.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/capture_file.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/runs/runner.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

#define LOCAL_MAX_COUNT 10000

/* The answer of `run.start`. It points into the JSON. */
struct start {
	int64_t first_id;
	const json_t *ids;
	struct run_options options;
	int64_t asked_frames;
	const char *storage_error; /* or NULL */
};

static enum exit_status decode_start(const json_t *answer, struct start *start)
{
	struct error error;
	const struct unpacker from = unpack_start(answer, &error);
	const json_t *options = unpack_object(from, "options").value;

	start->first_id = unpack_count(from, "id");
	start->ids = unpack_array(from, "ids").value;
	start->asked_frames = unpack_count(from, "asked_frames");
	start->storage_error =
		unpack_has(from, "storage_error") ? unpack_text(from, "storage_error") : NULL;
	if (unpack_ok(from)) {
		options_from_stored(options, &start->options, &error);
	}
	return complain_of_answer(from);
}

static enum exit_status print_detached(struct client *client, const json_t *ids, bool json)
{
	struct listing listing = { .style = LISTING_JSON };

	if (json) {
		return follow_runs(client, &(struct follow_request){ ids, "run.get", list_run,
								     .context = &listing });
	}
	for (size_t i = 0; i < json_array_size(ids); i++) {
		puts(scalar(json_array_get(ids, i)).text);
	}
	return EXIT_OK;
}

static enum exit_status attend(struct client *client, const struct invocation *invocation,
			       const struct start *start)
{
	const json_t *ids = start->ids;
	enum listing_style style = json_array_size(ids) > 1 ? LISTING_MOBILES : LISTING_RESULT;
	struct listing listing = { .style = invocation->json ? LISTING_JSON : style };
	struct progress progress;

	note_rounding(start->asked_frames, start->options.frames);
	if (start->storage_error) {
		note("results are not being stored at present: %s", start->storage_error);
	}
	if (flag_value(invocation, "detach")) {
		return exit_worst(print_detached(client, ids, invocation->json),
				  start->storage_error ? EXIT_TROUBLE : EXIT_OK);
	}
	progress_start(&progress, json_array_size(ids), &start->options);
	const struct follow_request request = { ids, "run.wait", list_run, &listing,
						.progress = &progress };
	enum exit_status status = follow_runs(client, &request);

	return exit_worst(status, exit_worst(listing_finish(&listing), listing.outcome));
}

static bool count_mobiles(const struct invocation *invocation, uint32_t first, int64_t *count,
			  struct error *error)
{
	return flag_integer(invocation, "count", 1, LOCAL_MAX_COUNT, count, error) &&
	       (first + *count - 1 <= UINT32_MAX ||
		fail(error, "--count: %u mobiles from 0x%08x would pass the last ESN, 0xffffffff",
		     (unsigned)*count, first));
}

/* Hosts the core with the mobiles that the flags ask for, and names the first in `request`. */
static bool host_mobiles(struct runner *runner, json_t *request, struct capture_file *capture,
			 struct error *error)
{
	struct run_options first;
	int64_t count = 1;

	/* Before the database is opened, which would make the file. */
	if (!bench_resolve(&runner->bench, request, RUN_CLOCK_FAST, &first, error) ||
	    !count_mobiles(runner->invocation, first.esn, &count, error)) {
		return false;
	}
	if (flag_value(runner->invocation, "record") && !runs_on_air(&first)) {
		return fail(error, "--record needs --level samples");
	}
	if (runs_on_air(&first) && count > CELL_MAX_MOBILES) {
		return fail(error, "--count: a cell takes at most %d mobiles", CELL_MAX_MOBILES);
	}
	json_object_set_new(request, "peer", form_esn(first.esn));
	runner->host.mobiles.count = (size_t)count;
	if (capture) {
		capture_file_tap(capture, &runner->host.mobiles);
	}
	return runner_connect(runner, error);
}

/* The options have none if the daemon chose the mobile. */
static enum exit_status learn_esn(struct client *client, int64_t id, uint32_t *esn)
{
	json_auto_t *run = NULL;
	struct error error;
	enum exit_status status =
		client_call(client, "run.get", json_pack("{sI}", "id", (json_int_t)id), &run);

	if (status != EXIT_OK) {
		return status;
	}
	const struct unpacker from = unpack_start(run, &error);

	*esn = unpack_esn(from, "esn");
	return complain_of_answer(from);
}

static enum exit_status start_and_attend(struct runner *runner, struct capture_file *capture,
					 struct run_options *first)
{
	const struct invocation *invocation = runner->invocation;
	json_t *request = json_deep_copy(invocation->options);
	json_auto_t *started = NULL;
	struct error error;

	if (runner->local && !host_mobiles(runner, request, capture, &error)) {
		json_decref(request);
		return complain_of(&error);
	}
	if (!flag_value(invocation, "detach")) {
		follow_catch_signals();
	}
	const char *method = capture ? capture->method : "run.start";
	/* While it waited, a recording would fill the disk with the calls of others. */
	enum exit_status status =
		runner->local || flag_value(invocation, "no-wait") ||
				flag_value(invocation, "record")
			? client_call(&runner->client, method, request, &started)
			: start_in_turn(&runner->client, method, request, &started);
	struct start start = { 0 };

	if (status == EXIT_OK) {
		status = decode_start(started, &start);
	}
	if (status == EXIT_OK) {
		*first = start.options;
	}
	if (status == EXIT_OK && !first->esn && flag_value(invocation, "record")) {
		status = learn_esn(&runner->client, start.first_id, &first->esn);
	}
	if (status == EXIT_OK && capture && runs_on_air(&start.options)) {
		note("a call on a cell has no datagrams for --pcap; --record writes its samples");
	}
	if (status == EXIT_OK && capture) {
		capture_file_start(capture, invocation->socket, start.first_id);
	}
	if (status == EXIT_OK) {
		status = attend(&runner->client, invocation, &start);
	}
	/* Until then, a worker may still be writing to the capture. */
	runner_disconnect(runner);
	return status;
}

static enum exit_status run_and_record(struct runner *runner, struct capture_file *capture)
{
	const char *name = flag_value(runner->invocation, "record");
	struct air_files files;
	struct error error;
	struct run_options first = { 0 }; /* it has a service once a run has started */

	if (name && !air_files_open(&files, name, runner, runner->invocation->options, &error)) {
		return complain_of_flag(&error, "record");
	}
	enum exit_status status = start_and_attend(runner, capture, &first);

	return name ? exit_worst(status, air_files_close(&files, first.service ? &first : NULL))
		    : status;
}

static enum exit_status run_anywhere(struct runner *runner)
{
	const char *path = flag_value(runner->invocation, "pcap");
	struct capture_file file;
	struct capture_file *capture = path ? &file : NULL;
	struct error error;

	if ((path || flag_value(runner->invocation, "record")) &&
	    flag_value(runner->invocation, "detach")) {
		return complain(EXIT_USAGE, "--%s needs tbsc to stay and write; leave out --detach",
				path ? "pcap" : "record");
	}
	if (path && !capture_file_open(capture, path, &error)) {
		return complain_of_flag(&error, "pcap");
	}
	enum exit_status status = run_and_record(runner, capture);

	return path ? exit_worst(status, capture_file_close(capture)) : status;
}

static enum exit_status run(const struct invocation *invocation)
{
	struct runner runner;

	enum exit_status status = runner_open(&runner, invocation);

	if (status == EXIT_OK) {
		status = run_anywhere(&runner);
	}
	runner_close(&runner);
	return status;
}

static const struct flag run_flags[] = {
	{ "detach", NULL, "print the ids and leave the runs to the daemon", 0 },
	{ "pcap", "FILE", "write the datagrams to this file, for Wireshark with tbsc.lua", 0 },
	{ "record", "NAME", "at samples: write NAME-forward and NAME-reverse as SigMF", 0 },
	RUNNER_FLAGS,
	{ "count", "N", "with --local: 1 (default) to 10000 mobiles, from --esn on", 0 },
	{ 0 },
};

const struct command command_run = {
	.name = "run",
	.summary = "make a test call and measure its frame error rate",
	.details =
		"Makes a test call and prints each link's frame error rate (FER) with its exact\n"
		"95 % interval. Counting starts at a sync frame, which comes every 512 frames\n"
		"(10.24 s on cdma). Ctrl-C stops the run and prints what it has measured.\n"
		"With --peer all, it calls every registered mobile at once.\n"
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
