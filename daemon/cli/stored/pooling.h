/* Adding up stored runs. */
#pragma once

#include "daemon/cli/stored/source.h"
#include "daemon/common/pooling.h"

/* As pool_finish(). Runs that overlap are parted by their timelines. Tells the user of a failure.
 */
enum exit_status pooling_finish(struct pool *pool, struct source *source,
				const struct pool_test **tests, size_t *count);
