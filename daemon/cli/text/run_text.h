/* One run as text for people. */
#pragma once

#include "daemon/common/figures.h"
#include "engines/setup/run_record.h"

/* `in_detail` adds when and how it ran. */
void print_run(const struct run_record *run, bool in_detail);
/* A line for each tag. */
void print_tags(const struct labels *labels);
/* The group and the tags, as far as they fit. */
struct phrase brief_labels(const struct labels *labels);
/* Whether a table of the snapshot's results needs that row. */
bool row_is_shown(const struct snapshot *snapshot, const struct result_row *row);
