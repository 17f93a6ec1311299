/* Confidence intervals for an error rate. */
#pragma once

#include <math.h>

#include "engines/measure/result.h"

/* Of the intervals that results carry, and the risk that this leaves on each side. */
#define RESULT_CONFIDENCE 0.95
#define RESULT_TAIL ((1 - RESULT_CONFIDENCE) / 2)

/* How far a count of errors strays from its mean. */
struct spread {
	double factor;	 /* its variance over that of independent errors: 1 or more */
	double freedom;	 /* the degrees of freedom of that estimate, or INFINITY if it is known */
	double burst;	 /* the errors of one burst that the run may have been spared: 1 or more */
	bool has_bursts; /* of errors; without, only the shares of the rates vary */
};

/* This gives the exact (Clopper-Pearson) interval. */
#define SPREAD_INDEPENDENT ((struct spread){ .factor = 1, .freedom = INFINITY, .burst = 1 })

/*
 * The truth lies beyond each bound with a chance of at most `tail`, which is up to 0.5. The
 * interval is 0 to 1 with no frames. More errors than frames count as all frames.
 */
struct interval spread_interval(uint64_t errors, uint64_t frames, struct spread spread,
				double tail);
/* The spread as one number, for MEASURE_BURST_FACTOR. */
double spread_burst_factor(uint64_t errors, uint64_t frames, struct spread spread);

/* The standard deviations on each side of a normal estimate that hold the truth this often. */
double normal_deviate(double confidence);

/* The interval that a row carries. If it has none, as a sum of rows has not, row_interval_at()'s.
 */
struct interval row_interval(const struct result_row *row);
/* For a length that was fixed beforehand: the exact one of the counts over MEASURE_BURST_FACTOR. */
struct interval row_interval_at(const struct result_row *row, double confidence);
