/* What a search takes beside the run options, under the same names as flags and in a plan. */
#pragma once

#include <jansson.h>

#include "engines/study/level_search.h"

struct search_request {
	struct search_goal goal;
	struct interval ec_ior_db; /* the forward link's range in lab units */
	bool by_ebnt;		   /* which ranges were given */
	bool by_ec_ior;
};

extern const char *const search_goal_names[];

/* The defaults, with no target yet. */
struct search_request search_goal_new(void);
/* `index` is a place in search_goal_names. As with option_set(), the caller adds the name. */
bool search_goal_set(struct search_request *request, size_t index, const char *text,
		     struct error *error);

/* The run options that a search sets for itself, as a new layer of nulls. */
json_t *search_own_options(void);
/* False without a target, or if the layer has one of those options. */
bool search_goal_check(const struct search_request *request, const json_t *layer,
		       struct error *error);
