/* A sweep's results as text for people. */
#pragma once

#include "daemon/study/sweep_job.h"

/* The options that the runs share and that a plain run would not have, and their seed. `group` is
 * that of the runs that name none. */
void print_shared_options(const char *group, const struct study_run *runs, size_t count);
void print_sweep_table(const struct sweep_job *job);
/*
 * Prints the implementation loss on each curve whose runs have a reference. With --json it adds
 * them to the last run instead, so that every line stays a run object.
 */
void tell_losses(const struct study_report *sweep, json_t *last_run);
