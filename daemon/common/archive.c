#include "daemon/common/archive.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/messages.h"
#include "daemon/common/timeline.h"

#define DEFAULT_PAGE 20
#define MAX_PAGE 1000
#define PIECE_OCTETS 65536
#define MAX_ID ((1LL << 53) - 1)

/* Leaves `*value` alone if the parameter is missing. */
static bool read_number(const json_t *params, const char *name, int64_t high, int64_t *value,
			struct error *error)
{
	const json_t *given = json_object_get(params, name);

	if (given && !json_is_null(given)) {
		*value = json_is_integer(given) ? json_integer_value(given) : 0;
	}
	return (*value >= 1 && *value <= high) ||
	       fail(error, "%s: expected an integer from 1 to %" PRId64, name, high);
}

static bool read_switch(const json_t *params, const char *name, bool *value, struct error *error)
{
	const json_t *given = json_object_get(params, name);

	if (json_is_boolean(given)) {
		*value = json_is_true(given);
	}
	return !given || json_is_null(given) || json_is_boolean(given) ||
	       fail(error, "%s: expected true or false", name);
}

static bool read_page(const json_t *params, struct store_query *query, struct error *error)
{
	int64_t limit = DEFAULT_PAGE;
	bool counters = true;

	*query = (struct store_query){ .before = MAX_ID };
	bool ok = read_number(params, "limit", MAX_PAGE, &limit, error) &&
		  read_number(params, "before", MAX_ID, &query->before, error) &&
		  read_switch(params, "counters", &counters, error) &&
		  filter_read(params, query, error);

	query->limit = (unsigned)limit;
	query->without_counters = !counters;
	return ok;
}

/* Takes over `value`. */
static enum archive_outcome conclude(bool read, json_t *value, json_t **result)
{
	*result = read ? json_incref(value) : NULL;
	json_decref(value);
	return read ? ARCHIVE_OK : ARCHIVE_UNREADABLE;
}

static void add_run(const struct run_report *report, void *runs)
{
	json_array_append_new(runs, form_run(report));
}

enum archive_outcome archive_history(struct store *store, const json_t *params, json_t **result,
				     struct error *error)
{
	struct store_query query;

	if (!read_page(params, &query, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	json_t *runs = json_array();

	return conclude(store_read(store, &query, add_run, runs, error), runs, result);
}

static void keep_report(const struct run_report *report, void *copy)
{
	run_report_copy(copy, report);
}

/* The caller releases the report, whatever the outcome. */
static enum archive_outcome read_report(struct store *store, const json_t *params,
					struct run_report *report, struct error *error)
{
	struct store_query query = { 0 };

	*report = (struct run_report){ 0 };
	if (!read_number(params, "id", MAX_ID, &query.id, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	if (!store_read(store, &query, keep_report, report, error)) {
		return ARCHIVE_UNREADABLE;
	}
	if (!report->id) {
		fail(error, "there is no run %" PRId64, query.id);
		return ARCHIVE_NO_RUN;
	}
	return ARCHIVE_OK;
}

enum archive_outcome archive_run(struct store *store, const json_t *params, json_t **result,
				 struct error *error)
{
	struct run_report report;
	enum archive_outcome outcome = read_report(store, params, &report, error);

	*result = outcome == ARCHIVE_OK ? form_run(&report) : NULL;
	run_report_release(&report);
	return outcome;
}

enum archive_outcome archive_timeline(struct store *store, const json_t *params, json_t **result,
				      struct error *error)
{
	int64_t limit = DEFAULT_PAGE;
	struct run_report report;

	if (!read_number(params, "limit", MAX_PAGE, &limit, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	enum archive_outcome outcome = read_report(store, params, &report, error);

	if (outcome == ARCHIVE_OK) {
		json_t *stretches = json_array();

		outcome = conclude(timeline_read(store, &report, limit, stretches, error),
				   stretches, result);
	}
	run_report_release(&report);
	return outcome;
}

enum archive_outcome archive_messages(struct store *store, const json_t *params, json_t **result,
				      struct error *error)
{
	struct run_report report;
	enum archive_outcome outcome = read_report(store, params, &report, error);

	if (outcome == ARCHIVE_OK) {
		bool read = store_read_messages(store, report.id, &report.messages, error);

		outcome = conclude(read, form_messages(&report.messages), result);
	}
	run_report_release(&report);
	return outcome;
}

enum archive_outcome archive_prune(struct store *store, const json_t *params, json_t **result,
				   struct error *error)
{
	struct store_query query;
	bool dry = false;
	int64_t removed;
	int64_t before;

	if (!read_page(params, &query, error) || !read_switch(params, "dry-run", &dry, error) ||
	    !filter_is_given(params, &query, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	if (!store_prune(store, &query, dry, &removed, &before, error)) {
		return ARCHIVE_UNREADABLE;
	}
	*result = json_pack("{sI so?}", "removed", (json_int_t)removed, "before",
			    before ? json_integer(before) : NULL);
	return ARCHIVE_OK;
}

enum archive_outcome archive_backup(struct store *store, const json_t *params UNUSED,
				    json_t **result, struct error *error)
{
	int64_t number;
	int64_t size;

	if (!store_copy_make(store, &number, &size, error)) {
		return ARCHIVE_UNREADABLE;
	}
	*result = json_pack("{sI sI}", "copy", (json_int_t)number, "size", (json_int_t)size);
	return ARCHIVE_OK;
}

enum archive_outcome archive_read_backup(struct store *store, const json_t *params, json_t **result,
					 struct error *error)
{
	const json_t *offset = json_object_get(params, "offset");
	size_t size = PIECE_OCTETS;
	int64_t number = 0;

	if (!read_number(params, "copy", MAX_ID, &number, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	if (!json_is_integer(offset) || json_integer_value(offset) < 0) {
		fail(error, "offset: expected an integer from 0");
		return ARCHIVE_BAD_PARAMETER;
	}
	uint8_t *data = allocate(size);
	char *hex = allocate(2 * size + 1);
	bool read = store_copy_read(store, number, json_integer_value(offset), data, &size, error);

	format_hex(hex, data, size);
	json_t *piece = json_pack("{ss}", "data", hex);

	free(hex);
	free(data);
	return conclude(read, piece, result);
}

static void add_problem(const char *problem, void *problems)
{
	json_array_append_new(problems, form_text(problem));
}

enum archive_outcome archive_check(struct store *store, const json_t *params UNUSED,
				   json_t **result, struct error *error UNUSED)
{
	json_t *problems = json_array();
	int64_t runs = store_check(store, add_problem, problems);

	*result = json_pack("{sb sI so}", "ok", !json_array_size(problems), "runs",
			    (json_int_t)runs, "problems", problems);
	return ARCHIVE_OK;
}

archive_method *archive_find(const char *name)
{
	static const struct {
		const char *name;
		archive_method *method;
	} methods[] = {
		{ "history", archive_history },	      { "run.get", archive_run },
		{ "run.timeline", archive_timeline }, { "db.check", archive_check },
		{ "db.prune", archive_prune },	      { "run.messages", archive_messages },
		{ "db.import", archive_import },
	};

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (strcmp(name, methods[i].name) == 0) {
			return methods[i].method;
		}
	}
	return NULL;
}
