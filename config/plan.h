/* A test plan: a YAML list of named runs, sweeps and searches (docs/series.md). */
#pragma once

#include <jansson.h>

#include "config/search_goal.h"

#define PLAN_MAX_TESTS 1000
#define PLAN_MAX_POINTS 100000

enum test_kind { TEST_RUN, TEST_SWEEP, TEST_SEARCH, TEST_KIND_COUNT };

struct plan_test {
	char *name;
	unsigned line;
	enum test_kind kind;
	json_t *layer; /* its run options, over the plan's defaults */
	json_t *axes;  /* of a sweep; otherwise empty */
	struct search_request search;
};

struct plan_file {
	char *name; /* NULL if the file gives none */
	struct plan_test *tests;
	size_t count;
	size_t points; /* a run or a search is one */
};

/*
 * Checks each value; whether they go together shows when they are resolved. The message starts
 * with "FILE:LINE: ". Release the plan in either case.
 */
bool plan_load(struct plan_file *plan, const char *path, struct error *error);
void plan_release(struct plan_file *plan);
