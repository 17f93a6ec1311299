/* Where a curve of FER over Eb/Nt, which falls as the level rises, crosses a given FER. */
#pragma once

#include "engines/measure/interval.h"

#define CURVE_USUAL_FER 0.01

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

struct curve {
	struct curve_point *points; /* by rising level */
	size_t count;
};

struct shift {
	double db;		  /* how much more Eb/Nt the second needs than the first */
	struct interval interval; /* at RESULT_CONFIDENCE or more */
	double p;
	double fer; /* at which two curves were compared, or NAN */
};

/* For an estimate that is normal, and whose mean may also be off by up to `bias_db`. */
struct shift shift_of(double db, double deviation_db, double bias_db);
/*
 * At that FER. False unless each curve is surely above it at one level and below at another.
 * `correlations` is NULL, or has for each point of `b` that of its errors with those of `a` there.
 */
bool curve_shift(struct curve a, struct curve b, const double *correlations, double fer,
		 struct shift *shift);
