/* The parameters that choose stored runs (docs/control.md). */
#pragma once

#include <jansson.h>

#include "storage/store.h"

#define FILTER_NAMES                                                                               \
	"peer", "service", "bearer", "rc", "verdict", "status", "tag", "group", "since", "until",  \
		"owner", "study", "profile", "options"

/* Reads those of FILTER_NAMES that `params` has. An error's key is the parameter's name.
 * Release the query in either case. It does not outlast `params`. */
bool filter_read(const json_t *params, struct store_query *query, struct error *error);
void filter_release(struct store_query *query);
/* Whether it has a filter for which every run may have to be read. */
bool filter_scans(const json_t *params);
/* For what removes runs: fails if there is no filter, or if one is null, which would widen it. */
bool filter_is_given(const json_t *params, struct error *error);
/* Adds "NAME=VALUE", or "NAME" for any value, in place of a tag of that name. */
bool filter_add_tag(json_t *filter, const char *text, struct error *error);
