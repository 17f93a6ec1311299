/* The figures that stand beside a row's FER, as text. */
#pragma once

#include "daemon/common/figures.h"

/* A table of them, after an empty line. Nothing if the snapshot has none. */
void print_measures(const struct snapshot *snapshot);
/* One row's, in a line that may be empty. */
struct phrase brief_measures(const struct result_row *row);
/* A table of how many error bursts had each length, if there were any. */
void print_burst_lengths(const struct snapshot *snapshot);
