#include "daemon/cli/stored/pooling.h"

#include <stdlib.h>

#include "daemon/common/conditions_key.h"
#include "daemon/common/run_decode.h"

/* The most that `run.timeline` gives. */
#define MOST_STRETCHES 1000

struct reading {
	struct source *source;
	enum exit_status status;
};

void pooling_add(struct pool *pool, const struct run_record *run, enum pool_axis axis, size_t label,
		 bool every_rate)
{
	const struct snapshot *snapshot = run->report.snapshot;
	char *conditions = conditions_key(&run->options, axis);

	every_rate &= run->options.mode == MODE_VARIABLE; /* or one would repeat the total */
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->rate == ROW_ALL || (every_rate && row->frames)) {
			pool_add(pool, run, row, (struct pool_place){ conditions, axis, label });
		}
	}
	free(conditions);
}

static void count_part(void *context, int64_t id, struct segment_range segments,
		       struct result_row *row)
{
	struct reading *reading = context;
	struct run_timeline timeline = { 0 };

	if (reading->status == EXIT_OK) {
		reading->status = source_timeline(reading->source, id, MOST_STRETCHES, &timeline);
	}
	for (size_t i = 0; i < timeline.count; i++) {
		const struct run_stretch *stretch = &timeline.stretches[i];
		const struct result_row *part =
			snapshot_row(stretch->totals, row->link, row->channel, ROW_ALL);

		/* A stretch numbers the segments from 1. */
		if (part && stretch->first > segments.first &&
		    stretch->last <= segments.first + segments.count) {
			row->frames += part->frames;
			row->errors += part->errors;
		}
	}
	run_timeline_release(&timeline);
}

enum exit_status pooling_finish(struct pool *pool, struct source *source,
				const struct pool_test **tests, size_t *count)
{
	struct reading reading = { source, EXIT_OK };

	*tests = pool_finish(pool, count_part, &reading, count);
	return reading.status;
}
