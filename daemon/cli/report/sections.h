/* The parts of a report, in the order of the page. Each tells the user of a failure. */
#pragma once

#include <stdio.h>

#include "daemon/cli/report/selection.h"
#include "daemon/common/figures.h"

/* head.c: the tally, and who and what was tested. */
void report_head(FILE *page, const struct selection *selection);
void write_badge(FILE *page, enum outcome outcome, const char *word);
/* Rises from a failure to what has no limit. */
int outcome_rank(enum outcome outcome);
/* Its ESN, or what stood in for it. */
struct phrase mobile_name(const struct run_report *report);
/* The same, or empty if it has none or several. */
struct phrase mobile_of_study(const struct chosen_study *study);

/* tests.c: the plans, and the studies outside them. */
void report_tests(FILE *page, const struct selection *selection);

/* trends.c, with figure_trends.c, and curves.c: charts, if there is anything to draw. */
enum exit_status report_trends(FILE *page, struct selection *selection);
enum exit_status report_curves(FILE *page, struct selection *selection);

/* runs.c: the list, and the newest `details` runs in detail. */
enum exit_status report_runs(FILE *page, struct selection *selection, size_t details);
