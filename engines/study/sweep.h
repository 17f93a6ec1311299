/* A run for each point of a grid of options, in one round. With no axes it is a single run. */
#pragma once

#include "engines/study/catalogue.h"
#include "engines/study/study.h"

#define SWEEP_MAX_POINTS 1000
#define SWEEP_MAX_AXES 6

/* Starts zeroed. From one point to the next, the last axis changes fastest. */
struct grid {
	size_t lengths[SWEEP_MAX_AXES];
	size_t axis_count;
};

size_t grid_points(const struct grid *grid);
/* Which of an axis's values a point has. */
size_t grid_value(const struct grid *grid, size_t point, size_t axis);

struct sweep_point {
	size_t number; /* in the grid */
	unsigned idle; /* a bit for each axis that has no effect there */
};

struct sweep {
	struct study study;
	struct grid grid;
	struct sweep_point *points; /* of each run; a shard lacks some, and idle axes merge some */
	struct catalogue keys;
	bool asked;
};

struct sweep *sweep_new(struct grid grid);
void sweep_free(struct sweep *sweep);
/*
 * Adds the points in turn. `key` is a text that differs wherever the requests do. A request that
 * is there already is left out. Unless idle axes explain that, it is a slip: this then returns
 * the earlier point, and otherwise NULL.
 */
const struct sweep_point *sweep_add_point(struct sweep *sweep, struct sweep_point point,
					  const struct run_options *request, const char *key);
/* Keeps the segments of one shard, which may leave no run. */
bool sweep_cut(struct sweep *sweep, struct run_part shard, struct error *error);
