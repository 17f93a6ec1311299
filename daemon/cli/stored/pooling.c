#include "daemon/cli/stored/pooling.h"

struct reading {
	struct source *source;
	enum exit_status status;
};

static void count_part(void *context, int64_t id, struct segment_range segments,
		       struct result_row *row)
{
	struct reading *reading = context;
	struct run_timeline timeline = { 0 };

	if (reading->status == EXIT_OK) {
		reading->status =
			source_timeline(reading->source, id, POOLING_STRETCHES, &timeline);
	}
	pooling_count(&timeline, segments, row);
	run_timeline_release(&timeline);
}

enum exit_status pooling_finish(struct pool *pool, struct source *source,
				const struct pool_test **tests, size_t *count)
{
	struct reading reading = { source, EXIT_OK };

	*tests = pool_finish(pool, count_part, &reading, count);
	return reading.status;
}
