/* The shards that some history files hold, sorted into the points that they are parts of. */
#pragma once

#include <jansson.h>

#include "engines/base/buffer.h"
#include "engines/setup/options.h"

struct piece {
	const char *path;
	int64_t first_segment;
	struct run_report report; /* its id is 0 while the piece is missing */
};

/* Pieces belong together only if they agree in every option and in the model. */
struct sharded_point {
	struct run_options options; /* of the whole point */
	unsigned model;
	struct run_part part; /* but for `shard` */
	size_t sweep;	      /* numbered in the order of first sight */
	struct piece *pieces; /* part.shards of them, by shard */
};

/* Starts zeroed. */
struct shard_set {
	struct sharded_point *points;
	size_t count;
	json_t *point_places; /* by what tells them apart, as are the sweeps' numbers */
	json_t *sweeps;
};

/* `path` outlives the set. Of two complete runs of the same piece, the later counts. */
bool shard_set_read(struct shard_set *set, const char *path, struct error *error);
/* By sweep and then by point. Nothing can be read afterwards. */
void shard_set_sort(struct shard_set *set);
void shard_set_release(struct shard_set *set);

/* Whether shard `shard` (from 1) has segments of the point, and no complete run of them. */
bool piece_is_missing(const struct sharded_point *point, unsigned shard);
