/* FER on a logarithmic axis, other figures on a linear one, and levels in dB, as inline SVG. */
#pragma once

#include <stdio.h>

#include "daemon/cli/text/level_plot.h"
#include "engines/base/buffer.h"
#include "engines/measure/figure.h"

#define CHART_MAX_SERIES 6

struct chart_point {
	double x;
	double value; /* NAN if it was not found; an FER of 0 is drawn as an upper bound */
	struct interval interval;
	struct interval limit; /* the least and the most allowed, or NAN for either */
	uint64_t frames;       /* of an FER */
	uint64_t errors;
};

/* `frames` is not 0. A `limit` of 0 is none. */
struct chart_point fer_point(double x, uint64_t frames, uint64_t errors, struct interval interval,
			     double limit);

struct chart_series {
	struct phrase name;
	struct buffer points; /* of struct chart_point, by rising x */
};

/* Starts zeroed. */
struct chart {
	struct phrase title;
	const char *x_title;
	const char *const *categories; /* the names of x = 0, 1, ..., ending in NULL; or NULL */
	bool whole_x;		       /* ticks at whole numbers only */
	bool logarithmic_x;	       /* x is the logarithm of what the ticks say */
	struct phrase note;	       /* under the title */
	bool linear;		       /* it shows `figure`, and not the FER */
	enum figure_id figure;
	struct chart_series series[CHART_MAX_SERIES];
	size_t series_count;
	size_t left_out;
};

/* Returns the buffer for its points. If there is no room it counts as left out, and this is NULL.
 */
struct buffer *chart_add_series(struct chart *chart, const char *name);
/* Writes a <figure>, unless there are no points, and releases the chart. */
void chart_finish(struct chart *chart, FILE *page);

/* Writes a <figure>. */
void chart_levels(const struct level_plot *plot, FILE *page);
