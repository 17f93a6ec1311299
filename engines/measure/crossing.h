/* Where a curve of FER over Eb/Nt, which falls as the level rises, crosses a given FER. */
#pragma once

#include "engines/measure/interval.h"

struct curve_point {
	double db;
	uint64_t frames;
	uint64_t errors;
	struct interval interval; /* of its FER */
};

struct crossing {
	double low_db;	/* the highest level whose interval lies above that FER, or -INFINITY */
	double high_db; /* the lowest level whose interval lies below it, or INFINITY */
	double db;	/* the estimate between them; NAN unless both are finite */
	double slope;	/* the fall of the log odds of an error over 1 dB there; NAN likewise */
};

/*
 * The bounds assume nothing about the curve's shape. Where points contradict each other, the later
 * one counts. The estimate is from a line through the points up to `margin_db` beyond the bounds.
 */
struct crossing curve_crossing(const struct curve_point *points, size_t count, double fer,
			       double margin_db);
