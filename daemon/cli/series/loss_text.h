/* The implementation loss on each curve of a sweep whose runs have a reference. */
#pragma once

#include <jansson.h>

#include "engines/study/study.h"

/* Prints them, or with --json adds them to the last run, so that every line stays a run object. */
void tell_losses(const struct study *sweep, json_t *last_run);
