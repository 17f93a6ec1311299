/* history and show: stored runs, from the daemon or from the file. */
#include <stdio.h>

#include "daemon/cli/commands.h"
#include "daemon/cli/listing.h"
#include "daemon/cli/source.h"

#define TABLE_RUNS 20

static bool list_run(json_t *run, void *listing)
{
	listing_add(listing, run);
	return !ferror(stdout);
}

static enum exit_status history(const struct invocation *invocation)
{
	struct listing listing = { .style = invocation->json ? LISTING_JSON : LISTING_HISTORY };
	int64_t limit = invocation->json ? INT64_MAX : TABLE_RUNS;
	struct source source;
	struct error error;
	json_t *filter;

	if (!flag_integer(invocation, "limit", 1, MAX_RUN_ID, &limit, &error) ||
	    !(filter = filter_from_flags(invocation, &error))) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	enum exit_status status = source_open(&source, invocation);

	if (status == EXIT_OK) {
		status = source_walk(&source, filter, limit, list_run, &listing);
		listing_finish(&listing);
		source_close(&source);
	}
	if (status == EXIT_OK && listing.style == LISTING_HISTORY && !listing.count) {
		puts(json_object_size(filter) ? "No run matches." : "No runs are stored yet.");
	}
	json_decref(filter);
	return status;
}

static enum exit_status show(const struct invocation *invocation)
{
	struct listing listing = { .style = invocation->json ? LISTING_JSON : LISTING_DETAIL };
	struct source source;
	struct error error;
	json_t *run;
	int64_t id;

	if (!parse_run_id(invocation->words[0], &id, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	enum exit_status status = source_open(&source, invocation);

	if (status != EXIT_OK) {
		return status;
	}
	status = source_get(&source, id, &run);
	if (run) {
		listing_add(&listing, run);
		listing_finish(&listing);
	}
	json_decref(run);
	source_close(&source);
	return status;
}

static const struct flag history_flags[] = {
	FILTER_FLAGS,
	{ "limit", "N", "list at most N runs (default: 20, or all with --json)", 0 },
	{ 0 },
};

const struct command command_history = {
	.name = "history",
	.summary = "list stored runs, newest first",
	.details = "Lists stored runs, newest first: the daemon's, or with --db those of a file.\n",
	.examples = "tbsc history\n"
		    "tbsc history --db lab.db --limit 100\n"
		    "tbsc history --json > runs.jsonl\n",
	.flags = history_flags,
	.run = history,
};

const struct command command_show = {
	.name = "show",
	.words = "ID",
	.min_words = 1,
	.max_words = 1,
	.summary = "print one run in full",
	.details = "Prints a run with both ends' counters and the command that repeats it. The\n"
		   "exit status is 0 if the run is found, however it ended.\n",
	.examples = "tbsc show 17\n"
		    "tbsc show 17 --db lab.db --json\n",
	.run = show,
};
