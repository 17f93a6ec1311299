#include "daemon/cli/stored/source.h"

#include <string.h>
#include <sys/stat.h>

#include "config/labels.h"
#include "daemon/cli/text/figures.h"
#include "daemon/common/archive.h"
#include "daemon/common/filter.h"
#include "daemon/common/forms.h"

/* The daemon copies a page on its event loop, so a short one keeps calls on time. */
#define PAGE_RUNS 50

enum exit_status source_open(struct source *source, const struct invocation *invocation)
{
	struct error error;

	*source = (struct source){ 0 };
	if (invocation->database) {
		source->store = store_open(invocation->database, STORE_READ, &error);
		return source->store ? EXIT_OK : complain(EXIT_USAGE, "%s", error.text);
	}
	if (!client_open(&source->client, invocation->socket, &error)) {
		return complain(EXIT_TROUBLE, "%s (--db FILE needs no daemon)", error.text);
	}
	return EXIT_OK;
}

/* A relative path is the daemon's own, and could name another file here. */
static bool daemon_has_file(struct client *client, const char *path)
{
	struct stat ours;
	struct stat theirs;
	json_t *status;

	client_call(client, "status", NULL, &status);
	const char *database = member_text(status, "database");
	bool same = *database == '/' && stat(database, &theirs) == 0 && stat(path, &ours) == 0 &&
		    ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;

	json_decref(status);
	return same;
}

enum exit_status source_open_writer(struct source *source, const struct invocation *invocation)
{
	struct error error;
	struct error unused;

	if (!invocation->database) {
		return source_open(source, invocation);
	}
	*source = (struct source){ 0 };
	source->store = store_open(invocation->database, STORE_WRITE, &error);
	if (source->store) {
		return EXIT_OK;
	}
	if (client_open(&source->client, invocation->socket, &unused)) {
		if (daemon_has_file(&source->client, invocation->database)) {
			return EXIT_OK;
		}
		client_close(&source->client);
	}
	return complain(EXIT_USAGE, "%s", error.text);
}

void source_close(struct source *source)
{
	if (source->store) {
		store_close(source->store);
	} else {
		client_close(&source->client);
	}
}

enum exit_status source_call(struct source *source, const char *method, json_t *parameters,
			     json_t **result)
{
	struct error error;

	if (!source->store) {
		return client_call(&source->client, method, parameters, result);
	}
	*result = NULL;
	enum archive_outcome outcome =
		archive_find(method)(source->store, parameters, result, &error);

	json_decref(parameters);
	if (outcome == ARCHIVE_OK) {
		return EXIT_OK;
	}
	bool unstored = outcome == ARCHIVE_UNREADABLE && archive_find(method) == archive_import;

	return complain(unstored ? EXIT_TROUBLE : EXIT_USAGE, "%s", error.text);
}

enum exit_status source_get(struct source *source, int64_t id, json_t **run)
{
	return source_call(source, "run.get", json_pack("{sI}", "id", (json_int_t)id), run);
}

enum exit_status source_timeline(struct source *source, const json_t *run, int limit,
				 json_t **stretches)
{
	*stretches = NULL;
	if (member_integer(run, "snapshots") < 2 || !member_given(run, "id")) {
		return EXIT_OK;
	}
	return source_call(source, "run.timeline",
			   json_pack("{sI si}", "id", member_integer(run, "id"), "limit", limit),
			   stretches);
}

enum exit_status source_walk(struct source *source, const json_t *filter, int64_t limit,
			     source_visit *visit, void *context)
{
	enum exit_status status = EXIT_OK;
	int64_t before = MAX_RUN_ID;

	for (bool more = true; more && limit > 0; limit -= PAGE_RUNS) {
		json_t *parameters = json_deep_copy(filter);
		json_t *runs;

		json_object_set_new(parameters, "limit", json_integer(MIN(limit, PAGE_RUNS)));
		json_object_set_new(parameters, "before", json_integer(before));
		json_object_set_new(parameters, "counters",
				    json_boolean(!source->without_counters));
		status = source_call(source, "history", parameters, &runs);
		for (size_t i = 0; more && i < json_array_size(runs); i++) {
			before = member_integer(json_array_get(runs, i), "id");
			more = visit(json_array_get(runs, i), context);
		}
		more &= json_array_size(runs) == PAGE_RUNS && before > 1;
		json_decref(runs);
	}
	return status;
}

static bool add_tags(const struct invocation *invocation, json_t *filter, struct error *error)
{
	struct labels labels = { 0 };
	struct error cause;
	const char *text;

	for (size_t i = 0; (text = flag_value_at(invocation, "tag", i)); i++) {
		if (!labels_parse_tag(&labels, text, &cause)) {
			return fail(error, "tag: %s", cause.text);
		}
		if (labels.tag_count == i) {
			return fail(error, "tag: a run has one value for each name, so give each "
					   "name once");
		}
		json_object_set_new(filter, "tag", labels_form_tags(&labels));
	}
	return true;
}

json_t *filter_from_flags(const struct invocation *invocation, struct error *error)
{
	static const char *const names[] = { FILTER_NAMES };
	struct store_query query = { 0 };
	json_t *filter = json_object();
	struct error cause;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const char *text = flag_value(invocation, names[i]);

		if (text) {
			json_object_set_new(filter, names[i], json_string_nocheck(text));
		}
	}
	if (!add_tags(invocation, filter, &cause) || !filter_read(filter, &query, &cause)) {
		json_decref(filter);
		fail(error, "--%s", cause.text);
		return NULL;
	}
	/* So that every page has the same bounds, in the user's zone and not the daemon's. */
	if (query.since_ms) {
		json_object_set_new(filter, "since", form_time(query.since_ms));
	}
	if (query.until_ms) {
		json_object_set_new(filter, "until", form_time(query.until_ms));
	}
	return filter;
}
