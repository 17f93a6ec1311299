/* A sweep (engines/study/sweep.h) from a layer of options and its axes. */
#pragma once

#include "config/sweep.h"
#include "daemon/common/figures.h"
#include "daemon/study/bench.h"

struct sweep_job {
	struct sweep *sweep;
	struct sweep_axes axes;
	struct limits limits; /* on the loss */
	json_t *ignored;      /* the other options that have no effect at some point, as a layer */
};

/*
 * Resolves and checks every point. An option is ignored where it has no effect, if it has one
 * somewhere. `axes` outlive the job. Release it in either case.
 */
bool sweep_job_init(struct sweep_job *job, struct bench *bench, const json_t *layer,
		    const json_t *axes, enum run_clock clock, struct error *error);
void sweep_job_release(struct sweep_job *job);
/* Adds an answer for each point, and then one for each implementation loss. */
void sweep_job_conclude(const struct sweep_job *job, bool in_plan, struct study_report *report);

/* A run's value on an axis, or NULL if that has no effect on it. */
const char *sweep_job_value(const struct sweep_job *job, size_t index, size_t axis);
/* A run's values on the first `axis_count` axes, such as "rc 2, ebnt 3.5". */
struct phrase sweep_job_describe(const struct sweep_job *job, size_t index, size_t axis_count);
