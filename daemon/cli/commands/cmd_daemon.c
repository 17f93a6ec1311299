/* status, peers, calls and reload: looking at the daemon and steering it. */
#include <stdio.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/cli/answers.h"
#include "daemon/cli/client.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/calls_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"

#define NAMED_WAITERS 2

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
	struct phrase pilots = phrase_of("%" PRId64, cell.pilot_pn);

	for (size_t i = 0; i < unpack_size(cell.neighbors); i++) {
		phrase_add(&pilots, ", %s", scalar(unpack_item(cell.neighbors, i).value).text);
	}
	print_field("Cell", "%s, %s: SID %" PRId64 ", NID %" PRId64 ", PILOT_PN %s", cell.name,
		    cell.state, cell.sid, cell.nid, pilots.text);
	print_field("", "sends on %s, receives from %s", cell.tx, cell.rx);
	print_field("",
		    "%" PRId64 " registered, %" PRId64 " in calls, %" PRId64
		    " rejected; probes: %" PRId64 " read, %" PRId64 " unreadable",
		    cell.mobiles, cell.calls, cell.rejections, cell.probes, cell.bad_probes);
	if (cell.last_rejection) {
		print_field("", "last rejected: %s", cell.last_rejection);
	}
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
	if (status.scpi) {
		print_field("SCPI", "%s", status.scpi);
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

static struct phrase describe_user(const char *owner, int64_t study)
{
	struct phrase phrase = phrase_of("%s", owner ? owner : "-");

	if (study) {
		phrase_add(&phrase, " (s%" PRId64 ")", study);
	}
	return phrase;
}

/* 'tbsc calls' has them all. */
static struct phrase describe_waiters(struct unpacker waiting)
{
	const size_t count = unpack_size(waiting);
	struct phrase phrase = phrase_of("%s", count ? "" : "-");

	for (size_t i = 0; i < MIN(count, NAMED_WAITERS); i++) {
		phrase_add(&phrase, "%s%s", i ? ", " : "",
			   unpack_text(unpack_item(waiting, i), "owner"));
	}
	if (count > NAMED_WAITERS) {
		phrase_add(&phrase, " and %zu more", count - NAMED_WAITERS);
	}
	return phrase;
}

static void print_mobiles(const struct registered_mobile *mobiles, size_t count)
{
	static const char *const titles[] = { "ESN",	 "ADDRESS", "LEVEL", "REGISTERED", ">RUN",
					      "HELD BY", "WAITING", "NAME",  NULL };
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
		table_cell(&table, "%s", describe_user(mobile->owner, mobile->study).text);
		table_cell(&table, "%s", describe_waiters(mobile->waiting).text);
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

static void print_queue(struct unpacker list)
{
	static const char *const titles[] = { "WAITING", "OWNER", "SINCE", "BECAUSE", NULL };
	struct table table = { 0 };

	if (unpack_size(list)) {
		putchar('\n');
		table_start(&table, titles);
	}
	for (size_t i = 0; i < unpack_size(list); i++) {
		const struct unpacker entry = unpack_item(list, i);

		table_cell(&table, "%s",
			   describe_user(unpack_text(entry, "kind"),
					 unpack_count_or_null(entry, "study"))
				   .text);
		table_cell(&table, "%s", unpack_text(entry, "owner"));
		table_cell(&table, "%s",
			   local_time(unpack_time_or_null(entry, "since"), false).text);
		table_cell(&table, "%s", unpack_text(entry, "reason"));
	}
	table_finish(&table);
}

static enum exit_status query(const struct invocation *invocation, const char *method,
			      void (*print)(struct unpacker))
{
	struct client client;
	struct error error;
	json_auto_t *result = NULL;

	if (!client_open(&client, invocation->socket, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = client_call(&client, method, NULL, &result);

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
	return query(invocation, "status", print_status);
}

static enum exit_status list_peers(const struct invocation *invocation)
{
	return query(invocation, "peers", print_peers);
}

static enum exit_status list_calls(const struct invocation *invocation)
{
	const enum exit_status status = query(invocation, "calls", print_call_list);

	return status == EXIT_OK && !invocation->json ? query(invocation, "queue", print_queue)
						      : status;
}

static enum exit_status reload(const struct invocation *invocation)
{
	return query(invocation, "reload", print_reload);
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
	.details =
		"Lists the mobiles that have registered with the daemon, by ESN, with who holds\n"
		"each and who waits for it.\n",
	.examples = "tbsc peers\n"
		    "tbsc peers --json\n",
	.run = list_peers,
};

const struct command command_calls = {
	.name = "calls",
	.summary = "list the calls in progress",
	.details = "Lists the calls in progress, with the FER at their latest snapshot, and then\n"
		   "the commands that wait in the queue.\n",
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
		"control, database, threads, metrics and scpi's listen change only at a restart.\n",
	.examples = "tbsc reload\n",
	.run = reload,
};
