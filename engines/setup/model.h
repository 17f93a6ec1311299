/*
 * A run's model is a number that rises whenever a release changes the counters that its seed
 * gives. Each kind of link has its own, so a change to one leaves the others' runs repeatable.
 */
#pragma once

#include "engines/setup/options.h"

/* The highest among the kinds that the run uses. */
unsigned run_model(const struct run_options *options);
/* The highest of all. */
unsigned newest_model(void);
