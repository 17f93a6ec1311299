/* The implementation loss on each curve of a sweep whose runs have a reference. */
#pragma once

#include <jansson.h>

#include "engines/study/study.h"

void print_losses(const struct study *sweep);
/* The same for --json, as a member of the last run, so that every line stays a run object. */
void add_losses(const struct study *sweep, json_t *last_run);
