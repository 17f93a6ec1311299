/* Drives any study (engines/study/study.h) with a runner. */
#pragma once

#include "daemon/cli/runs/runner.h"
#include "engines/study/study.h"

struct series_view {
	struct phrase label; /* of the progress line; it may change between rounds */
	/* With --json, adds to the last run object of a round before that is printed; or NULL. */
	void (*conclude)(const void *job, json_t *last_run);
	const void *job;
};

/*
 * Takes the study to its end, and with --json prints each run in order. After a signal it starts no
 * more runs. False, after telling the user, if nothing can run.
 */
bool series_run(struct runner *runner, struct study *study, const struct series_view *view);
