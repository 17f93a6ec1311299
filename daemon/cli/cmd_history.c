/* history and show: stored runs, from the daemon or from the file. */
#include <stdio.h>

#include "daemon/cli/client.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/figures.h"
#include "daemon/cli/listing.h"
#include "daemon/common/forms.h"
#include "storage/store.h"

#define TABLE_RUNS 20
/* The daemon forms a page on its event loop, so a short one keeps calls on time. */
#define PAGE_RUNS 50

struct source {
	struct store *store; /* NULL for the daemon */
	struct client client;
};

static enum exit_status source_open(struct source *source, const struct invocation *invocation)
{
	struct error error;

	source->store = NULL;
	if (invocation->database) {
		source->store = store_open(invocation->database, STORE_READ, &error);
		return source->store ? EXIT_OK : complain(EXIT_USAGE, "%s", error.text);
	}
	if (!client_open(&source->client, invocation->socket, &error)) {
		return complain(EXIT_TROUBLE, "%s (--db FILE needs no daemon)", error.text);
	}
	return EXIT_OK;
}

static void source_close(struct source *source)
{
	if (source->store) {
		store_close(source->store);
	} else {
		client_close(&source->client);
	}
}

static void collect_run(const struct run_report *report, void *runs)
{
	json_array_append_new(runs, form_run(report));
}

/* `*runs` is the caller's, also after a failure. */
static enum exit_status read_file(struct store *store, const struct store_query *query,
				  json_t **runs)
{
	struct error error;

	*runs = json_array();
	if (!store_read(store, query, collect_run, *runs, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	return EXIT_OK;
}

static enum exit_status read_page(struct source *source, const struct store_query *query,
				  json_t **runs)
{
	if (source->store) {
		return read_file(source->store, query, runs);
	}
	json_t *parameters = json_pack("{si so*}", "limit", (int)query->limit, "before",
				       query->before ? json_integer(query->before) : NULL);

	return client_call(&source->client, "history", parameters, runs);
}

static enum exit_status list_runs(struct source *source, int64_t limit, struct listing *listing)
{
	struct store_query query = { 0 };
	enum exit_status status;
	size_t count;

	do {
		json_t *runs;

		query.limit = (unsigned)MIN(limit - (int64_t)listing->count, PAGE_RUNS);
		status = read_page(source, &query, &runs);
		count = json_array_size(runs);
		for (size_t i = 0; i < count; i++) {
			listing_add(listing, json_array_get(runs, i));
			query.before = member_integer(json_array_get(runs, i), "id");
		}
		json_decref(runs);
	} while (status == EXIT_OK && count == query.limit && (int64_t)listing->count < limit &&
		 query.before > 1 && !ferror(stdout));
	if (status == EXIT_OK && listing->style != LISTING_JSON && !listing->count) {
		puts("No runs are stored yet.");
	}
	return status;
}

static enum exit_status history(const struct invocation *invocation)
{
	struct listing listing = { .style = invocation->json ? LISTING_JSON : LISTING_HISTORY };
	int64_t limit = invocation->json ? INT64_MAX : TABLE_RUNS;
	struct source source;
	struct error error;

	if (!flag_integer(invocation, "limit", 1, MAX_RUN_ID, &limit, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	enum exit_status status = source_open(&source, invocation);

	if (status == EXIT_OK) {
		status = list_runs(&source, limit, &listing);
		listing_finish(&listing);
		source_close(&source);
	}
	return status;
}

static enum exit_status read_run(struct source *source, int64_t id, json_t **run)
{
	json_t *runs;

	if (!source->store) {
		return client_call(&source->client, "run.get",
				   json_pack("{sI}", "id", (json_int_t)id), run);
	}
	enum exit_status status =
		read_file(source->store, &(struct store_query){ .id = id, .limit = 1 }, &runs);

	*run = json_incref(json_array_get(runs, 0));
	json_decref(runs);
	if (status == EXIT_OK && !*run) {
		return complain(EXIT_USAGE, "there is no run %lld", (long long)id);
	}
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
	status = read_run(&source, id, &run);
	if (run) {
		listing_add(&listing, run);
		listing_finish(&listing);
	}
	json_decref(run);
	source_close(&source);
	return status;
}

static const struct flag history_flags[] = {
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
