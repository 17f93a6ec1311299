/* Cutting a sweep's points into shards, each of which is a run of some of the segments. */
#pragma once

#include "engines/setup/options.h"

struct segment_range {
	int64_t first; /* from 0 */
	int64_t count;
};

/* The segments of its point that fall to a part. With more shards than segments, some get none. */
struct segment_range part_segments(const struct run_part *part);
/* Turns the options of a whole point into those of a part. False if parts would not add up. */
bool part_cut(struct run_options *options, struct run_part part, struct error *error);
/* The other way, without what differs between machines. */
struct run_options part_whole(const struct run_options *options);
