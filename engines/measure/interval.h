/* Confidence intervals for an error rate. */
#pragma once

#include "engines/measure/result.h"

/* Of the intervals that results carry. */
#define RESULT_CONFIDENCE 0.95

struct interval {
	double low;
	double high;
};

/*
 * The exact two-sided (Clopper-Pearson) interval for independent errors, at a confidence from 0.5
 * to below 1. It is 0 to 1 with no frames. More errors than frames count as all frames.
 */
struct interval exact_interval(uint64_t errors, uint64_t frames, double confidence);
/* The interval that a row carries: the exact one, widened by its MEASURE_BURST_FACTOR if any. */
struct interval row_interval(const struct result_row *row);
