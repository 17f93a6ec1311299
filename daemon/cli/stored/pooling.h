/* Adding up stored runs. */
#pragma once

#include "daemon/cli/stored/source.h"
#include "engines/study/pool.h"

/* Adds the run's `all` rows, or with `every_rate` those of its rates too. */
void pooling_add(struct pool *pool, const struct run_record *run, enum pool_axis axis, size_t label,
		 bool every_rate);
/* As pool_finish(). Runs that overlap are parted by their timelines. Tells the user of a failure.
 */
enum exit_status pooling_finish(struct pool *pool, struct source *source,
				const struct pool_test **tests, size_t *count);
