/*
 * Ranges and lists of run options. A sweep is a layer (config/option_syntax.h) and its axes: a JSON
 * object with an array of texts for each option that varies.
 */
#pragma once

#include "config/option_syntax.h"
#include "engines/study/sweep.h"

/*
 * As option_set(), but a range ("0:4:0.5") or a list ("1,2") becomes an axis, if `axes` is not
 * NULL. Every value is checked.
 */
bool sweep_set(json_t *layer, json_t *axes, const char *name, const char *text,
	       struct error *error);
/* Adds one value, or one range, to an option's axis. */
bool sweep_add(json_t *axes, const char *name, const char *text, struct error *error);

/* The axes in the order of the points: the last changes fastest, and is a curve's if any can be. */
struct sweep_axes {
	struct grid grid;
	const char *names[SWEEP_MAX_AXES];
	const json_t *values[SWEEP_MAX_AXES];
	bool has_curve; /* the last axis has several values, which are numbers of one unit */
};

/* `object` outlives the axes. False past the limits. */
bool sweep_axes_read(const json_t *object, struct sweep_axes *axes, struct error *error);
const char *sweep_value(const struct sweep_axes *axes, size_t point, size_t axis);
/* A new layer with the point's values. */
json_t *sweep_layer(const struct sweep_axes *axes, size_t point, const json_t *layer);

/* Whether the layer has the option, and not as a null. */
bool layer_gives(const json_t *layer, const char *name);
/* Drops from a layer, or from axes, the options that those of `over` would replace. */
void layer_yield(json_t *layer, const json_t *over);
/* Lays a copy of `over` on a layer. */
void layer_cover(json_t *layer, const json_t *over);
