/* A peer's own decoder beside tbsc's receiver, which got the same symbols. */
#pragma once

#include "daemon/cli/text/figures.h"

/* States the implementation loss on each curve of a sweep's runs, if they have a reference. */
void print_losses(const json_t *runs);
/* The same for --json, as a member of the last run, so that every line stays a run object. */
void add_losses(json_t *runs);
