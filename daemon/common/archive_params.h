/* How the methods of archive.h read their parameters. Each leaves its result alone for a null. */
#pragma once

#include <jansson.h>

#include "storage/store.h"

#define MAX_ID ((1LL << 53) - 1)
#define DEFAULT_PAGE 20
#define MAX_PAGE 1000

/* From 1 to `high`, which `*value` must be in the end. */
bool read_number(const json_t *params, const char *name, int64_t high, int64_t *value,
		 struct error *error);
bool read_switch(const json_t *params, const char *name, bool *value, struct error *error);
/* The filters, `limit`, `before` and `studies`. Give the query to filter_release() in either case.
 */
bool read_page(const json_t *params, struct store_query *query, bool *studies, struct error *error);
