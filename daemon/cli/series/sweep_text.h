/* A sweep's results as text for people. */
#pragma once

#include "daemon/study/sweep_job.h"

/* Unless it is not stored. */
void print_study_id(const struct study_report *study);
/*
 * The study, and the options that its runs share and that a plain run would not have. The keys of
 * `varying` are left out.
 */
void print_shared_options(const struct study_report *study, const struct study_run *runs,
			  size_t count, const json_t *varying);
void print_sweep_table(const struct sweep_job *job);
/*
 * Prints the implementation loss on each curve whose runs have a reference. With --json it adds
 * them to the last run instead, so that every line stays a run object.
 */
void tell_losses(const struct study_report *sweep, json_t *last_run);
