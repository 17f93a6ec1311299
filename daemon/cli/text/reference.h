/* A peer's own decoder beside tbsc's receiver, which got the same symbols. */
#pragma once

#include "daemon/cli/text/figures.h"

bool run_has_reference(const json_t *run);
/* Of a result row; NAN if it has none. */
double reference_fer(const json_t *row);
/* A copy of a result row with the reference receiver's figures, or NULL if it has none. */
json_t *reference_row(const json_t *row);
/* States the implementation loss on each curve of a sweep's runs, if they have a reference. */
void print_losses(const json_t *runs);
/* The same for --json, as a member of the last run, so that every line stays a run object. */
void add_losses(json_t *runs);
