/* A test plan: a YAML list of named runs, sweeps and searches (docs/series.md). */
#pragma once

#include <jansson.h>

#include "config/search_goal.h"
#include "engines/measure/study_report.h"

#define PLAN_MAX_TESTS 1000
#define PLAN_MAX_POINTS 100000

struct plan_test {
	char *name;
	unsigned line;
	enum study_kind kind; /* any but STUDY_PLAN */
	json_t *asked;	      /* what its kind's key holds, unless that is only run options */
	json_t *layer;	      /* its run options, over the plan's defaults */
	json_t *axes;	      /* of a sweep; otherwise empty */
	struct search_request search;
};

struct plan_file {
	char *name; /* NULL if the file gives none */
	struct plan_test *tests;
	size_t count;
	size_t points; /* a run or a search is one */
	json_t *asked; /* the whole file, for plan_from_json() */
};

/*
 * Checks each value; whether they go together shows when they are resolved. The message starts
 * with "FILE:LINE: ". Release the plan in either case.
 */
bool plan_load(struct plan_file *plan, const char *path, struct error *error);
/* The same for what a request holds under the name of its kind. All but a plan are one test. */
bool plan_from_json(struct plan_file *plan, enum study_kind kind, const json_t *asked,
		    struct error *error);
/* Reads run options as a test has them. `asked` may be NULL. */
bool layer_from_json(const json_t *asked, json_t *layer, struct error *error);
void plan_release(struct plan_file *plan);
