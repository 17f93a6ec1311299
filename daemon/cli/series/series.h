/* The runs of a sweep, a search or a plan, from their requests to their run objects. */
#pragma once

#include "daemon/cli/runs/runner.h"

/*
 * `runs` is an array with a place for each request. This runs those whose place holds null, at
 * once in this process or in turn in the daemon, and puts their run objects there. A run that the
 * daemon refuses gets `status` and `reason` alone, and after a signal the rest stay null. With
 * --json it prints every run in order. False, after telling the user, if nothing can run.
 */
bool runner_execute(struct runner *runner, const struct run_options *requests, json_t *runs,
		    const char *label);
/* An array of `count` nulls. */
json_t *runs_new(size_t count);
/* The exit status of such an array, in which a null counts as not measured. */
enum exit_status runs_outcome(const json_t *runs);
