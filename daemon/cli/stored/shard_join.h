/* One run out of all the pieces of a point. */
#pragma once

#include "daemon/cli/stored/shard_set.h"
#include "daemon/cli/stored/source.h"

/*
 * The run that they add up to, without an id or most measures. Its UUID follows from its options
 * and counters, so it is the same at each merge. Release the report in either case.
 */
bool join_report(const struct sharded_point *point, struct run_report *report, struct error *error);
/* Gives that run an id, and stores it with every snapshot. Tells the user of a failure. */
enum exit_status join_store(const struct sharded_point *point, struct run_report *report,
			    struct source *target, bool *added);
