/* Shards from history files, and the runs that they add up to into a history. */
#pragma once

#include "daemon/cli/stored/source.h"
#include "engines/study/shard_set.h"

/* `path` outlives the set. */
bool shards_read(struct shard_set *set, const char *path, struct error *error);
/* As point_join(). The UUID follows from the options and counters, so each merge gives the same. */
bool shards_join(const struct sharded_point *point, struct run_report *report, struct error *error);
/* Gives that run an id, and stores it with every snapshot. Tells the user of a failure. */
enum exit_status shards_store(const struct sharded_point *point, struct run_report *report,
			      struct source *target, bool *added);
