#include "daemon/cli/stored/source.h"

#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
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
		return source->store ? EXIT_OK : complain_of(&error);
	}
	if (!client_open(&source->client, invocation->socket, &error)) {
		return complain(EXIT_TROUBLE, "%s (--db FILE needs no daemon)", error.text);
	}
	return EXIT_OK;
}

enum exit_status source_open_writer(struct source *source, const struct invocation *invocation)
{
	struct error error;
	struct error unused;

	if (!invocation->database) {
		return source_open(source, invocation);
	}
	*source = (struct source){ 0 };
	source->writes = true;
	source->store = store_open(invocation->database, STORE_WRITE, &error);
	if (source->store) {
		return EXIT_OK;
	}
	if (error.code == ERROR_DATABASE_OWNED &&
	    client_open(&source->client, invocation->socket, &unused)) {
		if (client_has_database(&source->client, invocation->database)) {
			return EXIT_OK;
		}
		client_close(&source->client);
	}
	return complain_of(&error);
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
	*result = archive_find(method)->method(source->store, parameters, &error);
	json_decref(parameters);
	if (*result) {
		return EXIT_OK;
	}
	/* A file that the user has named and that cannot be read is bad input. */
	if (error.code == ERROR_STORAGE && !source->writes) {
		error.code = ERROR_INVALID;
	}
	return complain_of(&error);
}

enum exit_status source_get(struct source *source, int64_t id, json_t **run)
{
	return source_call(source, "run.get", json_pack("{sI}", "id", (json_int_t)id), run);
}

bool parse_stored_id(const char *word, struct stored_id *id, struct error *error)
{
	id->is_study = *word == 's' || *word == 'S';
	return parse_run_id(word + id->is_study, &id->number, error) ||
	       fail(error, "expected a run's id such as 17, or a study's such as s3, got \"%s\"",
		    SHOWN(word));
}

enum exit_status source_find(struct source *source, const char *word, struct stored_id *id,
			     json_t **object)
{
	struct error error;

	*object = NULL;
	if (!parse_stored_id(word, id, &error)) {
		return complain_of(&error);
	}
	return source_call(source, id->is_study ? "study.get" : "run.get",
			   json_pack("{sI}", "id", (json_int_t)id->number), object);
}

static enum exit_status decode(const json_t *object, struct run_record *run)
{
	struct error error;

	return run_decode(object, run, &error) ? EXIT_OK : complain_of(&error);
}

enum exit_status source_read(struct source *source, int64_t id, struct run_record *run)
{
	json_auto_t *object = NULL;
	enum exit_status status = source_get(source, id, &object);

	*run = (struct run_record){ 0 };
	return status == EXIT_OK ? decode(object, run) : status;
}

enum exit_status source_timeline(struct source *source, int64_t id, int limit,
				 struct run_timeline *timeline)
{
	json_auto_t *stretches = NULL;
	struct error error;
	enum exit_status status =
		source_call(source, "run.timeline",
			    json_pack("{sI si}", "id", (json_int_t)id, "limit", limit), &stretches);
	const struct unpacker from = unpack_start(stretches, &error);

	*timeline = run_timeline_decode(from);
	return exit_worst(status, complain_of_answer(from));
}

enum exit_status source_walk(struct source *source, const json_t *filter, int64_t limit,
			     source_visit *visit, void *context)
{
	enum exit_status status = EXIT_OK;
	int64_t before = MAX_RUN_ID;

	source->client.patient |= filter_scans(filter);
	for (bool more = true; more && limit > 0; limit -= PAGE_RUNS) {
		json_t *parameters = json_deep_copy(filter);
		json_auto_t *runs = NULL;

		json_object_set_new(parameters, "limit", json_integer(MIN(limit, PAGE_RUNS)));
		json_object_set_new(parameters, "before", json_integer(before));
		json_object_set_new(parameters, "counters",
				    json_boolean(!source->without_counters));
		status = source_call(source, "history", parameters, &runs);
		for (size_t i = 0; more && i < json_array_size(runs); i++) {
			before = json_integer_value(json_object_get(json_array_get(runs, i), "id"));
			more = visit(json_array_get(runs, i), context);
		}
		more &= json_array_size(runs) == PAGE_RUNS && before > 1;
	}
	return status;
}

struct decoding_walk {
	source_visit_run *visit;
	void *context;
	enum exit_status status;
};

static bool visit_decoded(json_t *object, void *context)
{
	struct decoding_walk *walk = context;
	struct run_record run;

	walk->status = decode(object, &run);

	bool more = walk->status == EXIT_OK && walk->visit(&run, walk->context);

	run_record_release(&run);
	return more;
}

enum exit_status source_walk_runs(struct source *source, const json_t *filter, int64_t limit,
				  source_visit_run *visit, void *context)
{
	struct decoding_walk walk = { visit, context, EXIT_OK };
	json_auto_t *valid = json_deep_copy(filter);

	json_object_set_new(valid, "void", json_false());

	enum exit_status status = source_walk(source, valid, limit, visit_decoded, &walk);

	return exit_worst(status, walk.status);
}

static bool add_flag(const struct invocation *invocation, const char *name, json_t *filter,
		     struct error *error)
{
	const char *text = flag_value(invocation, name);

	if (flag_value_at(invocation, name, 1)) {
		return fail_key(error, name, "a run must meet every filter, so give each once");
	}
	return !text || json_object_set_new(filter, name, json_string(text)) == 0 ||
	       fail_key(error, name, "expected UTF-8");
}

static bool add_tags(const struct invocation *invocation, json_t *filter, struct error *error)
{
	const char *text;

	for (size_t i = 0; (text = flag_value_at(invocation, "tag", i)); i++) {
		if (!filter_add_tag(filter, text, error)) {
			return false;
		}
		if (json_object_size(json_object_get(filter, "tag")) == i) {
			return fail_key(
				error, "tag",
				"a run has one value for each name, so give each name once");
		}
	}
	return true;
}

static bool is_own_flag(const struct command *command, const char *name)
{
	const struct flag *flag = command->flags;

	while (flag->name && strcmp(flag->name, name) != 0) {
		flag++;
	}
	return flag->name != NULL;
}

static bool add_options(const struct invocation *invocation, json_t *filter, struct error *error)
{
	json_auto_t *options = json_object();
	struct option_help option;

	for (size_t i = 0; option_describe(i, &option); i++) {
		if (is_own_flag(invocation->command, option.name)) {
			continue;
		}
		if (!add_flag(invocation, option.name, options, error)) {
			return false;
		}
		if (!option.argument && json_object_get(options, option.name)) {
			json_object_set_new(options, option.name, json_true());
		}
	}
	if (json_object_size(options)) {
		json_object_set(filter, "options", options);
	}
	return true;
}

json_t *filter_from_flags(const struct invocation *invocation, struct error *error)
{
	static const char *const names[] = { FILTER_NAMES };
	struct store_query query = { 0 };
	json_t *filter = json_object();
	bool ok = true;

	for (size_t i = 0; ok && i < ARRAY_SIZE(names); i++) {
		ok = strcmp(names[i], "tag") == 0 ? add_tags(invocation, filter, error)
						  : add_flag(invocation, names[i], filter, error);
	}
	ok = ok && add_options(invocation, filter, error) && filter_read(filter, &query, error);
	filter_release(&query);
	if (!ok) {
		json_decref(filter);
		error_prefix(error, "--");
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
