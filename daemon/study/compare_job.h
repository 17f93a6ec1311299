/* A comparison (engines/study/comparison.h) of stored runs. */
#pragma once

#include <jansson.h>

#include "engines/study/comparison.h"
#include "storage/store.h"

/* `asked` has `a`, `b`, `target-fer`, `max-shift`, `rates` and `filter`. A plan may omit `b`. */
bool compare_check(const json_t *asked, bool in_plan, struct error *error);
/*
 * Adds its runs, an answer for each finding, and a last one whose detail is the summary. Without
 * `b`, that side is the runs of the report's plan. False, with nothing added, if there is nothing
 * to compare.
 */
bool compare_conclude(const json_t *asked, struct store *store, struct study_report *report,
		      struct error *error);

/* For compare_job.c. */
void compare_add_finding(const struct finding *finding, struct study_report *report);
/* Appends a sentence for each thing that limits the comparison. */
void comparison_warnings(const struct comparison *comparison, double target_fer, json_t *warnings);
