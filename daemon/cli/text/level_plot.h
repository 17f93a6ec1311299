/* Levels in dB along an axis, for the terminal or a page. */
#pragma once

#include "daemon/common/figures.h"

#define LEVEL_PLOT_POINTS 512

struct level_plot {
	struct phrase title;
	const char *x_title;
	struct interval x;
	struct interval db; /* multiples of 10 */
	bool bars;	    /* else the points make a curve */
	double floor_db;    /* of noise, drawn as a line if it is below 0 */
	size_t count;
	struct level_point {
		double x;
		double db;
	} points[LEVEL_PLOT_POINTS];
};

/* In 64 columns, each with the highest of its points. */
void print_level_plot(const struct level_plot *plot);
