/* status, peers, calls, reload and stop: looking at the daemon and steering it. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/option_syntax.h"
#include "daemon/cli/answers.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/text/calls_text.h"
#include "daemon/common/figures.h"

static struct phrase describe_counts(const json_t *counts)
{
	struct phrase phrase = { "" };
	const char *name;
	json_t *count;

	json_object_foreach (iterable(counts), name, count) {
		phrase_add(&phrase, "%s%s %s", *phrase.text ? ", " : "", scalar(count).text, name);
	}
	for (char *letter = phrase.text; *letter; letter++) {
		if (*letter == '_') {
			*letter = ' ';
		}
	}
	return phrase;
}

static void print_cell(const struct cell_summary cell)
{
	print_field("Cell", "%s, %s: SID %" PRId64 ", NID %" PRId64 ", PILOT_PN %" PRId64,
		    cell.name, cell.state, cell.sid, cell.nid, cell.pilot_pn);
	print_field("", "sends on %s, receives from %s", cell.tx, cell.rx);
	print_field("",
		    "%" PRId64 " registered, %" PRId64 " in calls, %" PRId64
		    " rejected; probes: %" PRId64 " read, %" PRId64 " unreadable",
		    cell.mobiles, cell.calls, cell.rejections, cell.probes, cell.bad_probes);
	if (cell.faults) {
		print_field("", "%" PRId64 " fault%s, last: %s", cell.faults,
			    cell.faults == 1 ? "" : "s", cell.last_fault);
	} else if (cell.last_fault) {
		print_field("", "%s", cell.last_fault);
	}
}

static void print_status(struct unpacker answer)
{
	const struct daemon_status status = status_decode(answer);

	if (!unpack_ok(answer)) {
		return;
	}
	print_field("Daemon", "tbscd %s, model %" PRId64 ", up for %s", status.version,
		    status.model, time_span((double)status.uptime_s).text);
	print_field("Listening", "%s", status.listen);
	if (status.metrics) {
		print_field("Metrics", "http://%s/metrics", status.metrics);
	}
	print_field("Database", "%s", status.database);
	if (status.storage_error) {
		print_field("", "the last write failed: %s", status.storage_error);
		print_field("", "runs that wait in memory to be stored: %" PRId64, status.unstored);
	}
	print_field("Threads", "%" PRId64 ", on the %s code path", status.threads, status.simd);
	print_field("Mobiles", "%" PRId64 " registered", status.peers);
	print_field("Calls", "%" PRId64 " in progress, of at most %" PRId64, status.calls,
		    status.max_calls);
	for (size_t i = 0; i < unpack_size(status.cells); i++) {
		print_cell(cell_decode(unpack_item(status.cells, i)));
	}
	print_field("Datagrams", "%s", describe_counts(status.datagrams).text);
	print_field("Requests", "%s", describe_counts(status.requests).text);
}

static void print_mobiles(const struct registered_mobile *mobiles, size_t count)
{
	static const char *const titles[] = { "ESN",  "ADDRESS", "LEVEL", "REGISTERED",
					      ">RUN", "NAME",	 NULL };
	struct table table;

	if (!count) {
		puts("No mobile is registered. Start one with tbsc-peer.");
		return;
	}
	table_start(&table, titles);
	for (const struct registered_mobile *mobile = mobiles; mobile < mobiles + count; mobile++) {
		table_cell(&table, "%s", esn_text(mobile->esn).text);
		table_cell(&table, "%s", mobile->address);
		table_cell(&table, "%s", interface_names[mobile->interface]);
		table_cell(&table, "%s", local_time(mobile->registered_ms, false).text);
		table_cell(&table, "%s", run_id_text(mobile->run).text);
		table_cell(&table, "%s", mobile->name);
	}
	table_finish(&table);
}

static void print_peers(struct unpacker list)
{
	struct registered_mobile *mobiles = mobiles_decode(list);

	if (unpack_ok(list)) {
		print_mobiles(mobiles, unpack_size(list));
	}
	free(mobiles);
}

static void print_reload(struct unpacker outcome)
{
	const struct unpacker keys = unpack_array(outcome, "needs_restart");
	const char *file = unpack_text(outcome, "file");
	struct phrase names = { "" };

	if (!unpack_ok(outcome)) {
		return;
	}
	print_field("Reloaded", "%s", file);
	for (size_t i = 0; i < unpack_size(keys); i++) {
		phrase_add(&names, "%s%s", i ? ", " : "", scalar(unpack_item(keys, i).value).text);
	}
	if (*names.text) {
		print_field("Unchanged", "%s, until tbscd is restarted", names.text);
	}
}

static void print_call_list(struct unpacker list)
{
	struct call_view *calls = calls_decode(list);

	if (unpack_ok(list)) {
		print_calls(calls, unpack_size(list));
	}
	free(calls);
}

/* Calls the method that has the command's name. */
static enum exit_status query(const struct invocation *invocation, void (*print)(struct unpacker))
{
	struct client client;
	struct error error;
	json_auto_t *result = NULL;

	if (!client_open(&client, invocation->socket, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = client_call(&client, invocation->command->name, NULL, &result);

	client_close(&client);
	if (status != EXIT_OK) {
		return status;
	}
	const struct unpacker from = unpack_start(result, &error);

	if (!invocation->json) {
		print(from);
	} else if (json_is_array(result)) {
		print_json_items(result);
	} else {
		print_json(result);
	}
	return complain_of_answer(from);
}

static enum exit_status show_status(const struct invocation *invocation)
{
	return query(invocation, print_status);
}

static enum exit_status list_peers(const struct invocation *invocation)
{
	return query(invocation, print_peers);
}

static enum exit_status list_calls(const struct invocation *invocation)
{
	return query(invocation, print_call_list);
}

static enum exit_status reload(const struct invocation *invocation)
{
	return query(invocation, print_reload);
}

static bool add_named_ids(const struct invocation *invocation, json_t *ids, struct error *error)
{
	for (size_t i = 0; i < invocation->word_count; i++) {
		int64_t id;

		if (!parse_run_id(invocation->words[i], &id, error)) {
			return false;
		}
		json_array_append_new(ids, json_integer(id));
	}
	return true;
}

static enum exit_status add_all_ids(struct client *client, json_t *ids)
{
	json_auto_t *answer = NULL;
	struct error error;
	enum exit_status status = client_call(client, "calls", NULL, &answer);
	const struct unpacker calls = unpack_start(answer, &error);

	for (size_t i = 0; i < unpack_size(calls); i++) {
		json_array_append_new(ids, json_integer(unpack_count(unpack_item(calls, i), "id")));
	}
	return exit_worst(status, complain_of_answer(calls));
}

static enum exit_status stop_ids(struct client *client, const json_t *ids, bool json)
{
	struct listing listing = { .style = LISTING_JSON };
	const struct follow_request request = { ids, "run.wait", list_run, .context = &listing };

	if (!json) {
		listing.style = json_array_size(ids) > 1 ? LISTING_HISTORY : LISTING_RESULT;
	}
	if (!json && !json_array_size(ids)) {
		puts("No call is in progress.");
	}
	stop_runs(client, ids, 0);

	enum exit_status status = follow_runs(client, &request);

	return exit_worst(status, listing_finish(&listing));
}

static enum exit_status stop(const struct invocation *invocation)
{
	bool all = invocation->word_count == 1 && strcasecmp(invocation->words[0], "all") == 0;
	json_auto_t *ids = json_array();
	struct client client;
	struct error error;

	if ((!all && !add_named_ids(invocation, ids, &error)) ||
	    !client_open(&client, invocation->socket, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = all ? add_all_ids(&client, ids) : EXIT_OK;

	if (status == EXIT_OK) {
		status = stop_ids(&client, ids, invocation->json);
	}
	client_close(&client);
	return status;
}

const struct command command_status = {
	.name = "status",
	.summary = "show how the daemon is doing",
	.details = "Prints the daemon's version, address, database and counts.\n",
	.examples = "tbsc status\n"
		    "tbsc -s ./control.sock status --json\n",
	.run = show_status,
};

const struct command command_peers = {
	.name = "peers",
	.summary = "list the registered mobiles",
	.details = "Lists the mobiles that have registered with the daemon, by ESN.\n",
	.examples = "tbsc peers\n"
		    "tbsc peers --json\n",
	.run = list_peers,
};

const struct command command_calls = {
	.name = "calls",
	.summary = "list the calls in progress",
	.details = "Lists the calls in progress, with the FER at their latest snapshot.\n",
	.examples = "tbsc calls\n"
		    "tbsc calls --json\n",
	.run = list_calls,
};

const struct command command_reload = {
	.name = "reload",
	.summary = "make the daemon read its configuration again",
	.details =
		"Applies the daemon's configuration file anew, while calls go on. A bad file is\n"
		"refused with exit status 2, and the old configuration stays. The keys listen,\n"
		"control, database, threads and metrics change only at a restart.\n",
	.examples = "tbsc reload\n",
	.run = reload,
};

const struct command command_stop = {
	.name = "stop",
	.words = "ID... | all",
	.min_words = 1,
	.max_words = ANY_NUMBER,
	.summary = "end runs early and print what they measured",
	.details = "Ends runs early. Each keeps the segments that it has counted, is stored as\n"
		   "'stopped' and is printed. A run that has already ended stays as it is.\n",
	.examples = "tbsc stop 17\n"
		    "tbsc stop all\n",
	.run = stop,
};
