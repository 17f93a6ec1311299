/* Naming a sweep's group, and taking up where the same sweep was interrupted. */
#pragma once

#include "daemon/cli/runs/runner.h"
#include "engines/study/study.h"

/* "sweep-" and a hash of what the points measure, so the same on every machine. */
struct phrase sweep_name(const struct study *sweep, const struct runner *runner);

/*
 * Sets the group, unless the sweep has one, to `name` and a number. If the last such sweep did not
 * finish, this one takes over its group, its seed and its complete runs. A shard's group is `name`
 * itself, and it takes over finished work too, since the other shards may be unfinished. With
 * `fresh` nothing is taken over. Tells the user of a failure.
 */
enum exit_status sweep_resume(struct study *sweep, const struct runner *runner, const char *name,
			      bool fresh);
