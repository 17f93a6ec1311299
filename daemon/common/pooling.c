#include "daemon/common/pooling.h"

#include <stdlib.h>

#include "daemon/common/conditions_key.h"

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

void pooling_count(const struct run_timeline *timeline, struct segment_range segments,
		   struct result_row *row)
{
	for (size_t i = 0; i < timeline->count; i++) {
		const struct run_stretch *stretch = &timeline->stretches[i];
		const struct result_row *part =
			snapshot_row(stretch->totals, row->link, row->channel, ROW_ALL);

		/* A stretch numbers the segments from 1. */
		if (part && stretch->first > segments.first &&
		    stretch->last <= segments.first + segments.count) {
			row->frames += part->frames;
			row->errors += part->errors;
		}
	}
}
