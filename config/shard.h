/* Cutting a sweep's points into shards, each of which is a run of some of the segments. */
#pragma once

#include <jansson.h>

#include "engines/setup/options.h"

#define SHARD_MAX_COUNT 1000

/* "2/8" sets `shard` and `shards`. */
bool shard_parse(const char *text, struct run_part *part, struct error *error);

struct segment_range {
	int64_t first; /* from 0 */
	int64_t count; /* 0 for some shards, where there are more of them than segments */
};

/* The segments of its point that fall to a part. */
struct segment_range part_segments(const struct run_part *part);
/* Turns the options of a whole point into those of a part of it, and back. */
void part_cut(struct run_options *options, struct run_part part);
void part_restore(struct run_options *options);

/* The value of the run option `part`. A run that is no part gives NULL. */
bool part_parse(const char *text, struct run_part *part, struct error *error);
json_t *part_to_json(const struct run_part *part);
