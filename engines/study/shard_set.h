/* The runs of shards, sorted into the points that they are parts of, and added up again. */
#pragma once

#include "engines/setup/options.h"
#include "engines/study/catalogue.h"

struct piece {
	const char *origin; /* such as the path of its file */
	int64_t first_segment;
	struct run_report report; /* its id is 0 while the piece is missing */
};

/* Pieces belong together only if they agree in every option and in the model. */
struct sharded_point {
	struct run_options options; /* of the whole point */
	char *options_text;
	unsigned model;
	struct run_part part; /* but for `shard` */
	size_t sweep;	      /* numbered in the order of first sight */
	struct piece *pieces; /* part.shards of them, by shard */
	unsigned missing;     /* of those that have segments, once the set is finished */
};

/* Starts zeroed. */
struct shard_set {
	struct sharded_point *points;
	struct catalogue places; /* of the points, and so their count */
	struct catalogue sweeps;
};

/*
 * Takes a run that is a part. `whole_text` spells out part_whole() of its options, and `origin`
 * outlives the set. Of two complete runs of the same piece, the later counts.
 */
void shard_set_add(struct shard_set *set, const struct run_report *report,
		   const struct run_options *options, const char *whole_text, const char *origin);
/* Sorts the points by sweep and then by number. Nothing can be added afterwards. */
void shard_set_finish(struct shard_set *set);
/* The number of points, from `first` on, that belong to its sweep. */
size_t shard_set_sweep_length(const struct shard_set *set, size_t first);
void shard_set_release(struct shard_set *set);

/* Whether a shard (from 1) has segments of one of a sweep's points, and no complete run of them. */
bool sweep_lacks_shard(const struct sharded_point *points, size_t count, unsigned shard);
/* The piece of a whole point that follows so many segments, or NULL at the end. */
const struct piece *piece_after(const struct sharded_point *point, int64_t segments);
/* As snapshot_continue(), for one of the piece's snapshots. */
bool piece_continue(const struct piece *piece, struct snapshot *snapshot,
		    const struct snapshot *before, struct error *error);
/*
 * The run that a whole point adds up to, without an id or most measures. It takes over `blank`,
 * this release's snapshot of such a run at its start. Release the report in either case.
 */
bool point_join(const struct sharded_point *point, struct snapshot *blank,
		struct run_report *report, struct error *error);
