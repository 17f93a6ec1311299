/* Stored studies as text for people. */
#pragma once

#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/measure/study_report.h"

/* A line of `history --studies`. The table starts zeroed. */
void add_study_line(struct table *table, const struct study_report *study);
/* What it found: its only or its worst answer, or how many came out each way. */
struct phrase study_finding(const struct study_report *study);
/* All of it but a plan's tests. */
void print_study(const struct study_report *study);
