/* Whether two measurements differ by more than chance. docs/history.md says how. */
#pragma once

#include "engines/measure/result.h"

/* The two-sided p-value of Fisher's exact test: twice the smaller tail, and at most 1. */
double fisher_p(uint64_t errors_a, uint64_t frames_a, uint64_t errors_b, uint64_t frames_b);

/* Fewer segments say too little about how two counts move together. */
#define FEWEST_PAIRS 4

/* Of two counts of errors on the same noise: the sums over the segments of their difference. */
struct pairs {
	double segments;
	double sum;
	double squares;
};

/* Takes the snapshots in turn, and sets MEASURE_EXCESS_SQUARES where a row has a reference. */
void pairs_add_segment(struct pairs pairs[CHANNEL_COUNT], struct snapshot *snapshot);
/*
 * The variance of `sum`. It is at least what it would be if the frames that either side lost were
 * among the other's, and allows for one more frame that only one of them loses. Errors that come
 * `burst` at a time raise both.
 */
double pairs_variance(struct pairs pairs, double burst);
/* The two-sided p-value of Student's paired test, with that variance. */
double pairs_p(struct pairs pairs, double burst);

/*
 * Holm's adjustment, in place. Calling those below a risk significant raises a false alarm in at
 * most that share of the families, however the tests depend on each other.
 */
void holm_adjust(double *p, size_t count);
