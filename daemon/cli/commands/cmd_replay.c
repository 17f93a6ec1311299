/* replay: a stored run once more, to confirm its counters. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/commands/soft_values.h"
#include "daemon/cli/host.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/matrix.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/forms.h"
#include "engines/run/schedule.h"
#include "engines/setup/model.h"

struct replay {
	const struct invocation *invocation;
	const struct schedule *schedule;
	int64_t frames; /* that the stored run counted */
	bool is_cut;	/* the call is asked for more frames than those */
	struct table failures;
	struct buffer wanted; /* the numbers that --symbols gives */
};

/* In band, the length that was asked for decides which frames go to signalling. */
static bool is_in_band(const struct run_record *stored)
{
	return stored->options.signalling == SIGNALLING_IN_BAND;
}

/* A replay in this process has tbsc's decoder in the place of such a mobile's. */
static bool had_own_decoder(const struct run_record *stored)
{
	return (has_reference(&stored->options) || runs_on_air(&stored->options)) &&
	       strcmp(stored->report.peer, "local") != 0;
}

static int64_t counted_frames(const struct run_record *run)
{
	return run->report.snapshot->segment * SEGMENT_FRAMES;
}

/*
 * The stored options, on the fast clock and for the segments that were counted. The run's stop rule
 * is left out where the length can be set without it, since another release may stop elsewhere.
 */
static json_t *replay_options(const struct run_record *stored, bool with_peer)
{
	json_t *options = options_to_request(&stored->options);

	json_object_update_new(options,
			       json_pack("{so ss sn s{so}}", "peer", form_esn(stored->report.esn),
					 "clock", "fast", "group", "tag", "replay",
					 json_sprintf("%" PRId64, stored->report.id)));
	if (!is_in_band(stored)) {
		json_object_set_new(options, "frames", json_integer(counted_frames(stored)));
	}
	if (!is_in_band(stored) || !with_peer) {
		json_object_update_new(
			options, json_pack("{sn sn sn sn}", "max-fer", "max", "min", "min-errors"));
	}
	return options;
}

static void list_failure(const struct frame_outcome *outcome, void *context)
{
	static const char *const titles[] = { "LINK",	  "CHANNEL",  "FRAME",	 ">NUMBER",
					      "EXPECTED", "RECEIVED", "COUNTER", NULL };
	struct replay *replay = context;
	struct table *table = &replay->failures;
	int64_t number = outcome->frame - replay->schedule->sync_frame[outcome->link] + 1;
	const char *expected;
	const char *received;

	/* A call goes on for a while after its last snapshot. */
	if (number > replay->frames) {
		return;
	}
	counter_explain(outcome->counter, &expected, &received);
	if (replay->invocation->json) {
		print_json_new(json_pack(
			"{ss ss sI sI ss ss ss}", "link", link_names[outcome->link], "channel",
			channel_names[outcome->channel], "frame", (json_int_t)outcome->frame,
			"number", (json_int_t)number, "expected", expected, "received", received,
			"counter", outcome->counter));
		return;
	}
	if (!table->column_count) {
		table_start(table, titles);
	}
	table_cell(table, "%s", link_names[outcome->link]);
	table_cell(table, "%s", channel_names[outcome->channel]);
	table_cell(table, "0x%" PRIx64, (uint64_t)outcome->frame);
	table_cell(table, "%" PRId64, number);
	table_cell(table, "%s", expected);
	table_cell(table, "%s", received);
	table_cell(table, "%s", outcome->counter);
}

static bool read_wanted(struct replay *replay, struct error *error)
{
	char *list = copy_text(flag_value(replay->invocation, "symbols"));
	bool ok = true;
	int64_t number;
	char *rest;

	for (char *word = strtok_r(list, ", \n", &rest); word && ok;
	     word = strtok_r(NULL, ", \n", &rest)) {
		ok = parse_integer(word, 1, replay->frames, &number, error);
		buffer_append(&replay->wanted, &number, ok ? sizeof(number) : 0);
	}
	free(list);
	return (ok && (replay->wanted.size || fail(error, "expected the numbers of frames"))) ||
	       blame_flag(error, "symbols");
}

static void print_wanted(uint32_t call UNUSED, enum link_id link, const struct buffer *records,
			 size_t offset, void *context)
{
	const struct replay *replay = context;
	const int64_t *wanted = (const void *)buffer_data(&replay->wanted);
	const size_t count = replay->wanted.size / sizeof(*wanted);
	struct record record;
	struct frame frame;

	while (link == LINK_FORWARD && record_next(records, &offset, &record)) {
		if (!frame_read(&record, &frame) || !frame.symbols_count) {
			continue;
		}
		const int64_t number = frame.number - replay->schedule->sync_frame[link] + 1;

		for (size_t i = 0; i < count; i++) {
			if (wanted[i] == number) {
				soft_values_print(&frame, number, replay->invocation->json);
				break;
			}
		}
	}
}

static void prepare_engine(struct run *engine, void *context)
{
	struct replay *replay = context;

	replay->schedule = run_schedule(engine);
	if (replay->is_cut) {
		run_end_at(engine, replay->frames / SEGMENT_FRAMES);
	}
	if (flag_value(replay->invocation, "failed-frames")) {
		run_observe(engine, list_failure, replay);
	}
}

static enum exit_status run_again(const struct invocation *invocation,
				  const struct run_record *stored, json_t **again)
{
	bool with_peer = flag_value(invocation, "with-peer");
	struct replay replay = { invocation, .frames = counted_frames(stored),
				 .is_cut = is_in_band(stored) &&
					   counted_frames(stored) < stored->options.frames };
	const bool dumps = flag_value(invocation, "symbols");
	const struct host_settings host = {
		.mobiles = { .tap = dumps ? print_wanted : NULL, .context = &replay },
		.observer = { .run_begun = prepare_engine, .context = &replay },
	};
	struct client client;
	struct error error;

	if ((dumps && !read_wanted(&replay, &error)) ||
	    (with_peer ? !client_open(&client, invocation->socket, &error)
		       : !client_host(&client, &host, &error))) {
		buffer_release(&replay.wanted);
		return complain_of(&error);
	}
	enum exit_status status = run_once(&client, replay_options(stored, with_peer), again);

	client_close(&client);
	buffer_release(&replay.wanted);
	table_finish(&replay.failures);
	if (replay.failures.column_count) {
		putchar('\n');
	}
	/* Its options were refused, which is no fault of the user's. */
	if (status == EXIT_USAGE && !with_peer) {
		return complain(EXIT_TROUBLE, "cannot replay this run of tbsc %s, model %u",
				stored->report.version, stored->report.model);
	}
	return status;
}

/* Empty if there is none. */
static struct phrase first_difference(const struct snapshot *stored, const struct snapshot *again)
{
	if (stored->segment != again->segment) {
		return phrase_of("it ended after %" PRId64 " segments and now ends after %" PRId64,
				 stored->segment, again->segment);
	}
	for (size_t i = 0; i < stored->counter_count; i++) {
		const struct counter *was = &stored->counters[i];
		const struct counter *now =
			snapshot_counter(again, was->end, was->channel, was->name);

		if (!now || now->value != was->value) {
			return phrase_of("%s %s %s was %" PRIu64 " and is now %s",
					 end_names[was->end], channel_names[was->channel],
					 was->name, was->value,
					 now ? phrase_of("%" PRIu64, now->value).text : "-");
		}
	}
	return (struct phrase){ "" };
}

static void print_outcome(const struct run_record *stored, const struct run_record *again,
			  const char *difference)
{
	const struct run_report *report = &stored->report;

	print_field("Run", "%" PRId64, report->id);
	print_conditions(&stored->options);
	if (again->report.id) {
		print_field("Stored as", "%" PRId64, again->report.id);
	}
	if (report->model != again->report.model) {
		print_field(
			"Model",
			"this release can no longer repeat it: it ran under model %u (tbsc %s), "
			"and this is model %u",
			report->model, report->version, again->report.model);
	}
	if (report->audit == AUDIT_MISMATCH) {
		print_field("Audit", "%s", run_audit_text(report).text);
	}
	if (*difference) {
		print_field("Replay", "differs: %s", difference);
	} else {
		print_field("Replay", "the same counters after %" PRId64 " frames",
			    counted_frames(again));
	}
}

/* `object` is the replay's, for --json. */
static enum exit_status conclude(const struct invocation *invocation,
				 const struct run_record *stored, const struct run_record *again,
				 json_t *object)
{
	if (again->report.status != RUN_COMPLETE) {
		return complain(EXIT_TROUBLE, "the replay did not finish: %s",
				run_status_text(&again->report).text);
	}
	if (flag_value(invocation, "symbols")) {
		return EXIT_OK;
	}
	struct phrase difference =
		first_difference(stored->report.snapshot, again->report.snapshot);

	if (invocation->json) {
		print_json_new(json_pack("{sI sb ss? si si sO}", "id",
					 (json_int_t)stored->report.id, "same", !*difference.text,
					 "difference", *difference.text ? difference.text : NULL,
					 "stored_model", stored->report.model, "model",
					 again->report.model, "replay", object));
	} else {
		print_outcome(stored, again, difference.text);
	}
	if (!*difference.text) {
		return EXIT_OK;
	}
	if (flag_value(invocation, "failed-frames")) {
		note("the failed frames are the replay's, and not those of the stored run");
	}
	if (runs_on_air(&stored->options)) {
		note("at level samples only a run that had a built-in mobile and its cell to "
		     "itself "
		     "repeats exactly");
	} else if (had_own_decoder(stored) && !flag_value(invocation, "with-peer")) {
		note("the run's mobile had its own decoder and the replay had tbsc's; use "
		     "--with-peer");
	}
	return EXIT_FAILED;
}

/* They have to be the very ones that the run's mobile was sent. */
static enum exit_status check_symbols(const struct run_record *stored)
{
	const struct run_options *options = &stored->options;
	const long long id = stored->report.id;

	if (options->interface != INTERFACE_SYMBOLS || !run_measures(options, LINK_FORWARD)) {
		return complain(EXIT_USAGE,
				"run %lld sent no soft symbols; they need --level symbols and the "
				"forward link",
				id);
	}
	if (stored->report.model != run_model(options)) {
		return complain(EXIT_TROUBLE,
				"this release cannot make the noise of run %lld again", id);
	}
	if (had_own_decoder(stored) &&
	    (is_in_band(stored) || run_settings(options).call.forward_target_fer > 0)) {
		return complain(EXIT_USAGE,
				"with in-band signalling or power control, the frames of run %lld "
				"depended on its mobile's answers; run it again with --pcap",
				id);
	}
	return EXIT_OK;
}

static enum exit_status check_run(const struct invocation *invocation,
				  const struct run_record *stored)
{
	const long long id = stored->report.id;

	if (peer_is_recording(stored->report.peer)) {
		return complain(EXIT_USAGE,
				"run %lld measured a recording, so there is no call to replay; "
				"'tbsc show' gives the command that measures it again",
				id);
	}
	if (!counted_frames(stored)) {
		return complain(EXIT_TROUBLE,
				"run %lld counted no segment, so there is nothing to confirm", id);
	}
	if (flag_value(invocation, "with-peer") && is_in_band(stored) &&
	    stored->report.status != RUN_COMPLETE) {
		return complain(
			EXIT_USAGE,
			"run %lld had in-band signalling and did not complete, so it can be "
			"replayed only in this process; leave out --with-peer",
			id);
	}
	if (flag_value(invocation, "failed-frames") && had_own_decoder(stored)) {
		return complain(EXIT_USAGE,
				"the mobile of run %lld had its own decoder, and --failed-frames "
				"would list the errors of tbsc's",
				id);
	}
	return flag_value(invocation, "symbols") ? check_symbols(stored) : EXIT_OK;
}

static enum exit_status replay_run(const struct invocation *invocation,
				   const struct run_record *stored)
{
	struct run_record again = { 0 };
	json_auto_t *object = NULL;
	struct error error;
	enum exit_status status = run_again(invocation, stored, &object);

	if (status == EXIT_OK) {
		status = run_decode(object, &again, &error)
				 ? conclude(invocation, stored, &again, object)
				 : complain_of(&error);
	}
	run_record_release(&again);
	return status;
}

static enum exit_status replay(const struct invocation *invocation)
{
	struct source source;
	struct error error;
	struct run_record stored;
	int64_t id;

	if (!parse_run_id(invocation->words[0], &id, &error)) {
		return complain_of(&error);
	}
	if (flag_value(invocation, "with-peer") && flag_value(invocation, "failed-frames")) {
		return complain(EXIT_USAGE,
				"--failed-frames works in this process; leave out --with-peer");
	}
	if (flag_value(invocation, "symbols") &&
	    (flag_value(invocation, "with-peer") || flag_value(invocation, "failed-frames"))) {
		return complain(EXIT_USAGE,
				"--symbols goes with neither --with-peer nor --failed-frames");
	}
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = source_read(&source, id, &stored);
	source_close(&source);
	if (status == EXIT_OK) {
		status = check_run(invocation, &stored);
	}
	if (status == EXIT_OK) {
		status = replay_run(invocation, &stored);
	}
	run_record_release(&stored);
	return status;
}

static const struct flag replay_flags[] = {
	{ "failed-frames", NULL,
	  "list each frame that counts as an error, with what was expected and received", 0 },
	{ "symbols", "N,...", "print only the soft symbols of these measured frames, from 1", 0 },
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
		    "tbsc replay 17 --symbols 230 > frame.txt\n"
		    "tbsc replay 17 --with-peer\n",
	.flags = replay_flags,
	.run = replay,
};
