/*
 * Ranges and lists of run options. A sweep is a layer (config/option_syntax.h) and its axes: a JSON
 * object with an array of texts for each option that varies.
 */
#pragma once

#include "config/option_syntax.h"

#define SWEEP_MAX_POINTS 1000
#define SWEEP_MAX_AXES 6

/*
 * As option_set(), but a range ("0:4:0.5") or a list ("1,2") becomes an axis, if `axes` is not
 * NULL. Every value is checked.
 */
bool sweep_set(json_t *layer, json_t *axes, const char *name, const char *text,
	       struct error *error);
/* Adds one value, or one range, to an option's axis. */
bool sweep_add(json_t *axes, const char *name, const char *text, struct error *error);

/* The axes in the order of the points: the last changes fastest, and is a curve's if any can be. */
struct sweep_grid {
	const char *names[SWEEP_MAX_AXES];
	const json_t *values[SWEEP_MAX_AXES];
	size_t axis_count;
	size_t point_count;
	bool has_curve; /* the last axis has several values, which are numbers of one unit */
};

/* `axes` outlive the grid. False past the limits. */
bool sweep_grid(const json_t *axes, struct sweep_grid *grid, struct error *error);
const char *sweep_value(const struct sweep_grid *grid, size_t point, size_t axis);
/* A new layer with the point's values. */
json_t *sweep_layer(const struct sweep_grid *grid, size_t point, const json_t *layer);

/* Drops from a layer, or from axes, the options that those of `over` would replace. */
void layer_yield(json_t *layer, const json_t *over);
/* Lays a copy of `over` on a layer. */
void layer_cover(json_t *layer, const json_t *over);
