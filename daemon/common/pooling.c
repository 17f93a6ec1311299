#include "daemon/common/pooling.h"

#include <stdlib.h>

#include "daemon/common/conditions_key.h"

void pooling_add(struct pool *pool, const struct run_record *run, enum pool_axis axis, size_t label)
{
	const struct snapshot *snapshot = run->report.snapshot;
	char *conditions = conditions_key(&run->options, axis);

	for (size_t i = 0; i < snapshot->row_count; i++) {
		if (snapshot->rows[i].rate == ROW_ALL) {
			pool_add(pool, run, &snapshot->rows[i],
				 (struct pool_place){ conditions, axis, label });
		}
	}
	free(conditions);
}

void pooling_add_own(struct pool *pool, const struct run_record *run, size_t label, bool every_rate)
{
	const struct snapshot *snapshot = run->report.snapshot;
	struct conditions_keys keys = conditions_keys(run);

	every_rate &= run->options.mode == MODE_VARIABLE; /* or one would repeat the total */
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->rate == ROW_ALL || (every_rate && row->frames)) {
			pool_add_own(pool, run, row, keys.texts, label);
		}
	}
	conditions_keys_release(&keys);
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
