#include "daemon/common/archive.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/common/filter.h"
#include "daemon/common/forms.h"

#define DEFAULT_PAGE 20
#define MAX_PAGE 1000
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

static bool read_page(const json_t *params, struct store_query *query, struct error *error)
{
	int64_t limit = DEFAULT_PAGE;

	*query = (struct store_query){ .before = MAX_ID };
	bool ok = read_number(params, "limit", MAX_PAGE, &limit, error) &&
		  read_number(params, "before", MAX_ID, &query->before, error) &&
		  filter_read(params, query, error);

	query->limit = (unsigned)limit;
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

static void keep_run(const struct run_report *report, void *run)
{
	*(json_t **)run = form_run(report);
}

enum archive_outcome archive_run(struct store *store, const json_t *params, json_t **result,
				 struct error *error)
{
	struct store_query query = { 0 };
	json_t *run = NULL;

	if (!read_number(params, "id", MAX_ID, &query.id, error)) {
		return ARCHIVE_BAD_PARAMETER;
	}
	bool read = store_read(store, &query, keep_run, &run, error);

	if (read && !run) {
		fail(error, "there is no run %" PRId64, query.id);
		return ARCHIVE_NO_RUN;
	}
	return conclude(read, run, result);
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
		{ "history", archive_history },
		{ "run.get", archive_run },
		{ "db.check", archive_check },
	};

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (strcmp(name, methods[i].name) == 0) {
			return methods[i].method;
		}
	}
	return NULL;
}
