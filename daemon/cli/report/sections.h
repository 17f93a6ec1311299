/* The parts of a report. */
#pragma once

#include <stdio.h>

#include "daemon/cli/stored/source.h"
#include "engines/study/outcome.h"

struct overview {
	FILE *page;
	struct source *source;
	const struct run_record *runs; /* newest first */
	size_t count;
	const char *tag; /* that names the builds */
};

/* overview.c: the curves and the trends, if there are any. Tells the user of a failure. */
enum exit_status report_overview(const struct overview *overview);

/* runs.c */
void report_verdicts(FILE *page, const size_t counts[OUTCOME_COUNT]);
/* The first `linked` runs have details further down. */
void report_list(FILE *page, const struct run_record *runs, size_t count, size_t linked);
void report_details(FILE *page, const struct run_record *run, const struct run_timeline *timeline);
