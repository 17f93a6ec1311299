/* replay: a stored run once more, to confirm its counters. */
#include <stdio.h>

#include "config/option_syntax.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/local.h"
#include "daemon/cli/series/untyped.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/matrix.h"
#include "daemon/cli/text/reference.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/cli/text/table.h"
#include "engines/run/schedule.h"

struct replay {
	json_t *again;
	struct schedule schedule;
	int64_t frames; /* that the stored run counted */
	bool json;
	struct table failures;
};

/* In band, the length that was asked for decides which frames go to signalling. */
static bool is_in_band(const json_t *stored)
{
	return member_is(json_object_get(stored, "options"), "signalling", "in-band");
}

/* A replay in this process has tbsc's decoder in the place of such a mobile's. */
static bool had_own_decoder(const json_t *stored)
{
	return run_has_reference(stored) && !member_is(stored, "peer", "local");
}

/*
 * The stored options, on the fast clock and for the segments that were counted. The run's stop rule
 * is left out where the length can be set without it, since another release may stop elsewhere.
 */
static json_t *replay_options(const json_t *stored, bool with_peer)
{
	json_t *options = json_deep_copy(json_object_get(stored, "options"));

	json_object_update_new(options,
			       json_pack("{ss ss sn s{so}}", "peer", member_text(stored, "esn"),
					 "clock", "fast", "group", "tag", "replay",
					 json_sprintf("%lld", member_integer(stored, "id"))));
	if (!is_in_band(stored)) {
		json_object_set_new(
			options, "frames",
			json_integer(member_integer(stored, "snapshots") * SEGMENT_FRAMES));
	}
	if (!is_in_band(stored) || !with_peer) {
		json_object_update_new(options, json_pack("{sn sn}", "max-fer", "min-errors"));
	}
	return options;
}

static void keep_run(const json_t *run, void *context)
{
	((struct replay *)context)->again = json_deep_copy(run);
}

static void add_failure(struct table *table, const json_t *failure)
{
	static const char *const titles[] = { "LINK",	  "CHANNEL",  "FRAME",	 ">NUMBER",
					      "EXPECTED", "RECEIVED", "COUNTER", NULL };

	if (!table->column_count) {
		table_start(table, titles);
	}
	table_cell(table, "%s", member_text(failure, "link"));
	table_cell(table, "%s", member_text(failure, "channel"));
	table_cell(table, "0x%llx", (unsigned long long)member_integer(failure, "frame"));
	table_cell(table, "%lld", member_integer(failure, "number"));
	table_cell(table, "%s", member_text(failure, "expected"));
	table_cell(table, "%s", member_text(failure, "received"));
	table_cell(table, "%s", member_text(failure, "counter"));
}

static void list_failure(const struct frame_outcome *outcome, void *context)
{
	struct replay *replay = context;
	json_int_t number = outcome->frame - replay->schedule.sync_frame[outcome->link] + 1;
	const char *expected;
	const char *received;

	/* A call goes on for a while after the snapshot that decides it. */
	if (number > replay->frames) {
		return;
	}
	counter_explain(outcome->counter, &expected, &received);
	json_t *failure = json_pack("{ss ss sI sI ss ss ss}", "link", link_names[outcome->link],
				    "channel", channel_names[outcome->channel], "frame",
				    (json_int_t)outcome->frame, "number", number, "expected",
				    expected, "received", received, "counter", outcome->counter);

	if (replay->json) {
		print_json(failure);
	} else {
		add_failure(&replay->failures, failure);
	}
	json_decref(failure);
}

static enum exit_status replay_locally(const struct invocation *invocation, const json_t *stored,
				       json_t **again)
{
	const struct option_context context = { .clock = RUN_CLOCK_FAST };
	struct replay replay = { .frames = member_integer(stored, "snapshots") * SEGMENT_FRAMES,
				 .json = invocation->json };
	const struct local_observer observer = {
		.finished = keep_run,
		.context = &replay,
		.frame_failed = flag_value(invocation, "failed-frames") ? list_failure : NULL,
	};
	json_t *layer = replay_options(stored, false);
	struct run_options options;
	struct error error;
	int64_t asked_frames;
	bool ok = options_resolve(layer, &context, &options, &asked_frames, &error);

	json_decref(layer);
	if (ok) {
		struct local_request request = {
			.calls = &options,
			.count = 1,
			.last_segment =
				replay.frames < options.frames ? replay.frames / SEGMENT_FRAMES : 0,
		};

		struct run_settings settings = run_settings(&options);

		replay.schedule = schedule_plan(&settings, INT64_MIN);
		ok = local_run(&request, &observer, &error);
	}
	table_finish(&replay.failures);
	if (replay.failures.column_count) {
		putchar('\n');
	}
	*again = replay.again;
	return ok ? EXIT_OK
		  : complain(EXIT_TROUBLE, "cannot replay this run of tbsc %s, model %lld: %s",
			     member_text(stored, "version"), member_integer(stored, "model"),
			     error.text);
}

static enum exit_status replay_with_peer(const struct invocation *invocation, const json_t *stored,
					 json_t **again)
{
	struct client client;
	struct error error;
	json_t *started;

	if (!client_open(&client, invocation->socket, &error)) {
		return complain(EXIT_TROUBLE, "%s", error.text);
	}
	enum exit_status status =
		client_call(&client, "run.start", replay_options(stored, true), &started);

	if (started) {
		client.patient = true;
		status = client_call(&client, "run.wait",
				     json_pack("{sI}", "id", member_integer(started, "id")), again);
	}
	json_decref(started);
	client_close(&client);
	return status;
}

static void compare_counters(json_t *stored, const json_t *again, const char *end,
			     const char *channel, struct phrase *difference)
{
	const char *name;
	json_t *value;

	json_object_foreach (stored, name, value) {
		if (!*difference->text && !json_equal(value, json_object_get(again, name))) {
			phrase_add(difference, "%s %s %s was %s and is now %s", end, channel, name,
				   scalar(value).text, scalar(json_object_get(again, name)).text);
		}
	}
}

/* Empty if there is none. */
static struct phrase first_difference(const json_t *stored, const json_t *again)
{
	struct phrase difference = { "" };
	const char *end;
	const char *channel;
	json_t *channels;
	json_t *counters;

	if (member_integer(stored, "snapshots") != member_integer(again, "snapshots")) {
		phrase_add(&difference, "it ended after %lld segments and now ends after %lld",
			   member_integer(stored, "snapshots"), member_integer(again, "snapshots"));
	}
	json_object_foreach (json_object_get(stored, "counters"), end, channels) {
		json_object_foreach (channels, channel, counters) {
			compare_counters(
				counters,
				json_object_get(
					json_object_get(json_object_get(again, "counters"), end),
					channel),
				end, channel, &difference);
		}
	}
	return difference;
}

static void print_outcome(const json_t *stored, const json_t *again, const char *difference)
{
	print_field("Run", "%lld", member_integer(stored, "id"));
	print_conditions(json_object_get(stored, "options"));
	if (member_given(again, "id")) {
		print_field("Stored as", "%lld", member_integer(again, "id"));
	}
	if (member_integer(stored, "model") != member_integer(again, "model")) {
		print_field("Model",
			    "differs: it ran under model %lld (tbsc %s), and this is model %lld",
			    member_integer(stored, "model"), member_text(stored, "version"),
			    member_integer(again, "model"));
	}
	if (member_is(stored, "audit", "mismatch")) {
		print_field("Audit", "%s", explained(stored, "audit", "audit_detail").text);
	}
	if (*difference) {
		print_field("Replay", "differs: %s", difference);
	} else {
		print_field("Replay", "the same counters after %lld frames",
			    member_integer(again, "snapshots") * SEGMENT_FRAMES);
	}
}

static enum exit_status conclude(const json_t *stored, json_t *again, bool json)
{
	if (!member_is(again, "status", "complete")) {
		return complain(EXIT_TROUBLE, "the replay did not finish: %s",
				explained(again, "status", "reason").text);
	}
	struct phrase difference = first_difference(stored, again);

	if (json) {
		json_t *result = json_pack("{sI sb ss? sI sI sO}", "id",
					   member_integer(stored, "id"), "same", !*difference.text,
					   "difference", *difference.text ? difference.text : NULL,
					   "stored_model", member_integer(stored, "model"), "model",
					   member_integer(again, "model"), "replay", again);

		print_json(result);
		json_decref(result);
	} else {
		print_outcome(stored, again, difference.text);
	}
	return *difference.text ? EXIT_FAILED : EXIT_OK;
}

static enum exit_status replay_run(const struct invocation *invocation, const json_t *stored)
{
	json_t *again = NULL;

	if (peer_is_recording(member_text(stored, "peer"))) {
		return complain(EXIT_USAGE,
				"run %lld measured a recording, so there is no call to replay; "
				"'tbsc show' gives the command that measures it again",
				member_integer(stored, "id"));
	}
	if (!member_integer(stored, "snapshots")) {
		return complain(EXIT_TROUBLE,
				"run %lld counted no segment, so there is nothing to confirm",
				member_integer(stored, "id"));
	}
	if (flag_value(invocation, "with-peer") && is_in_band(stored) &&
	    !member_is(stored, "status", "complete")) {
		return complain(
			EXIT_USAGE,
			"run %lld had in-band signalling and did not complete, so it can be "
			"replayed only in this process; leave out --with-peer",
			member_integer(stored, "id"));
	}
	if (flag_value(invocation, "failed-frames") && had_own_decoder(stored)) {
		return complain(EXIT_USAGE,
				"the mobile of run %lld had its own decoder, and --failed-frames "
				"would list the errors of tbsc's",
				member_integer(stored, "id"));
	}
	enum exit_status status = flag_value(invocation, "with-peer")
					  ? replay_with_peer(invocation, stored, &again)
					  : replay_locally(invocation, stored, &again);

	if (status == EXIT_OK) {
		status = conclude(stored, again, invocation->json);
	}
	if (status == EXIT_FAILED && flag_value(invocation, "failed-frames")) {
		note("the failed frames are the replay's, and not those of the stored run");
	}
	if (status == EXIT_FAILED && had_own_decoder(stored) && !member_given(again, "id")) {
		note("the run's mobile had its own decoder and the replay had tbsc's; use "
		     "--with-peer");
	}
	json_decref(again);
	return status;
}

static enum exit_status replay(const struct invocation *invocation)
{
	struct source source;
	struct error error;
	json_t *stored;
	int64_t id;

	if (!parse_run_id(invocation->words[0], &id, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	if (flag_value(invocation, "with-peer") && flag_value(invocation, "failed-frames")) {
		return complain(EXIT_USAGE,
				"--failed-frames works in this process; leave out --with-peer");
	}
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = source_get(&source, id, &stored);
	source_close(&source);
	if (stored) {
		status = replay_run(invocation, stored);
	}
	json_decref(stored);
	return status;
}

static const struct flag replay_flags[] = {
	{ "failed-frames", NULL,
	  "list each frame that counts as an error, with what was expected and received", 0 },
	{ "with-peer", NULL, "call the run's mobile through the daemon, which stores the new run",
	  0 },
	{ 0 },
};

const struct command command_replay = {
	.name = "replay",
	.words = "ID",
	.min_words = 1,
	.max_words = 1,
	.summary = "run a stored run again and confirm its counters",
	.details =
		"Runs it again in this process, on the fast clock, against a built-in mobile, and\n"
		"stores nothing. The exit status is 1 if a counter differs.\n",
	.examples = "tbsc replay 17\n"
		    "tbsc replay 17 --db lab.db --failed-frames\n"
		    "tbsc replay 17 --with-peer\n",
	.flags = replay_flags,
	.run = replay,
};
