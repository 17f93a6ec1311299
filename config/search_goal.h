/* What a search takes beside the run options, under the same names as flags and in a plan. */
#pragma once

#include <jansson.h>

#include "engines/study/level_search.h"

struct search_request {
	double fer;
	double tolerance_db;	 /* 0 unless it was given */
	struct interval ebnt_db; /* NANs likewise */
	enum figure_id over;	 /* the other option that was given a range; else FIGURE_EBNT */
	struct interval range;
	double max_ebnt_db; /* or NAN */
};

extern const char *const search_goal_names[];

/* The defaults, with no target yet. */
struct search_request search_goal_new(void);
/* Whether the entry is the search's own. With one value, `ior-ioc` and its like are run options. */
bool search_goal_takes(const char *name, const char *text);
/* `index` is a place in search_goal_names. As with option_set(), the caller adds the name. */
bool search_goal_set(struct search_request *request, size_t index, const char *text,
		     struct error *error);

/* The option that stands for a figure which a search finds, and its range unless one is given. */
const char *search_option(enum figure_id over);
struct interval search_usual_range(enum figure_id over);
/* The run options that a search over that figure sets for itself, as a new layer of nulls. */
json_t *search_own_options(enum figure_id over);
/* False without a target, or if the layer has one of those options. */
bool search_goal_check(const struct search_request *request, const json_t *layer,
		       struct error *error);
