/*
 * The result rows of many runs, added up where they measured the same thing. Runs of one mobile
 * and seed have the same noise wherever their frames overlap, and each such frame counts once.
 */
#pragma once

#include "engines/measure/difference.h"
#include "engines/setup/run_record.h"
#include "engines/study/crossing.h"
#include "engines/study/shard.h"

/* What tells the points of a test apart. */
enum pool_axis { AXIS_EBNT, AXIS_IOR_IOC, AXIS_BER, AXIS_COUNT };

/* Where in the pool a run belongs. */
struct pool_place {
	const char *conditions; /* a text that differs if a condition other than the axis does */
	enum pool_axis axis;
	size_t label; /* runs with different labels stay apart, as the sides of a comparison do */
};

struct pool_point {
	size_t label;
	double level;	/* INFINITY for no noise */
	double asked;	/* the same in the test's units */
	double ebnt_db; /* INFINITY for no noise, and on a circuit */
	double limit;	/* the max-fer of one of its runs, or 0 */
	/* Of the runs that are complete and passed the audit. There may be none. */
	size_t sound_runs;
	uint64_t frames;
	uint64_t errors;
	struct curve_point worth; /* the same as so many independent frames */
	double sent_db;		  /* the Eb/Nt that power control needed, or NAN */
	double sent_deviation_db;
	/* Calls that broke off or failed the audit, and were not made good with the same seed. */
	size_t lost_runs;
	const struct pool_sample *lone; /* if one whole run gave all its frames; else NULL */
};

/* The points of one label, by rising level. */
struct pool_set {
	const struct pool_point *points;
	size_t count;
};

/* One link, channel and rate under one set of conditions. */
struct pool_test {
	const char *conditions;
	enum pool_axis axis;
	enum figure_id units; /* that its levels were asked in: on AXIS_EBNT maybe a share of Ior */
	enum link_id link;
	enum channel_id channel;
	enum row_rate rate;
	bool steered;	/* by power control, so that a point's level is only where it started */
	double limit;	/* the first max-fer among its runs, or 0 */
	unsigned model; /* of its sound runs; 0 if they have several */
	struct pool_set all; /* by label, and then by level */
	const struct pool *pool;
};

/*
 * Adds to the frames and errors of `row`, which is an `all` row, those that run `id` counted in
 * these segments of its own. It may leave out segments of which it knows no separate count.
 */
typedef void pool_count_part(void *context, int64_t id, struct segment_range segments,
			     struct result_row *row);

struct pool;

struct pool *pool_new(void);
void pool_free(struct pool *pool);
/* The row's place on an axis, or NAN if its run has none there. A BER needs no row. */
double pool_level(const struct run_record *run, const struct result_row *row, enum pool_axis axis);
/* Give it the newest run first. It leaves out a row that has no place on the axis. */
void pool_add(struct pool *pool, const struct run_record *run, const struct result_row *row,
	      struct pool_place place);
/*
 * The same on the axis that the runs vary. `conditions` has the run's text for each axis on which
 * it has a place, and else NULL. In lab units the one that makes the longer curve counts.
 */
void pool_add_own(struct pool *pool, const struct run_record *run, const struct result_row *row,
		  char *const conditions[AXIS_COUNT], size_t label);
/*
 * Adds everything up, once. The tests are in the order met, and belong to the pool. Where runs
 * overlap the longest counts whole, or else the newest; `count_part`, if any, gives the rest.
 */
const struct pool_test *pool_finish(struct pool *pool, pool_count_part *count_part, void *context,
				    size_t *test_count);

/* Empty if the test has no such label. */
struct pool_set pool_set_of(const struct pool_test *test, size_t label);
/* NULL if the set has no such level. */
const struct pool_point *pool_point_at(struct pool_set set, double level);
/* False unless two points had the same noise throughout, and their segments can be counted. */
bool pool_pair(const struct pool_test *test, const struct pool_point *a, const struct pool_point *b,
	       struct pairs *pairs);
/* The frames of a point that are worth one independent frame. */
double pool_burst(const struct pool_point *point);
