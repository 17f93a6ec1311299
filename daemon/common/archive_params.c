#include "daemon/common/archive_params.h"

#include <inttypes.h>

#include "daemon/common/filter.h"

bool read_number(const json_t *params, const char *name, int64_t high, int64_t *value,
		 struct error *error)
{
	const json_t *given = json_object_get(params, name);

	if (given && !json_is_null(given)) {
		*value = json_is_integer(given) ? json_integer_value(given) : 0;
	}
	if (*value < 1 || *value > high) {
		fail_key(error, name, "expected an integer from 1 to %" PRId64, high);
		return false;
	}
	return true;
}

bool read_switch(const json_t *params, const char *name, bool *value, struct error *error)
{
	const json_t *given = json_object_get(params, name);

	if (json_is_boolean(given)) {
		*value = json_is_true(given);
	}
	return !given || json_is_null(given) || json_is_boolean(given) ||
	       fail_key(error, name, "expected true or false");
}

bool read_page(const json_t *params, struct store_query *query, bool *studies, struct error *error)
{
	int64_t limit = DEFAULT_PAGE;
	bool counters = true;
	bool with_void = true;

	*query = (struct store_query){ .before = MAX_ID };
	*studies = false;
	bool ok = read_number(params, "limit", MAX_PAGE, &limit, error) &&
		  read_number(params, "before", MAX_ID, &query->before, error) &&
		  read_switch(params, "counters", &counters, error) &&
		  read_switch(params, "void", &with_void, error) &&
		  read_switch(params, "studies", studies, error) &&
		  filter_read(params, query, error);

	query->limit = (unsigned)limit;
	query->without_counters = !counters;
	query->without_void = !with_void;
	return ok;
}
