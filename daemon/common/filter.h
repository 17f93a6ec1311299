/* The parameters that choose stored runs (docs/control.md). */
#pragma once

#include <jansson.h>

#include "storage/store.h"

#define FILTER_NAMES                                                                               \
	"peer", "service", "bearer", "rc", "verdict", "status", "tag", "group", "since", "until"

/* Reads those of FILTER_NAMES that `params` has. The message starts with the parameter's name. */
bool filter_read(const json_t *params, struct store_query *query, struct error *error);
/* Fails unless the filter that gave `query` has a condition, or says "all" peers. */
bool filter_is_given(const json_t *params, const struct store_query *query, struct error *error);
