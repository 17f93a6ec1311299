/* The parts of a report. `runs` is an array of run objects, newest first. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* overview.c. These leave out a part with nothing to draw. `tag` names the builds. */
void report_curves(FILE *page, const json_t *runs, const char *tag);
void report_trends(FILE *page, const json_t *runs, const char *tag);

/* runs.c */
void report_verdicts(FILE *page, const json_t *runs);
/* The first `linked` runs have details further down. */
void report_list(FILE *page, const json_t *runs, size_t linked);
/* `stretches` is the run's timeline, or NULL. */
void report_details(FILE *page, const json_t *run, const json_t *stretches);
