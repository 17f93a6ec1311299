/* Whether two measurements differ by more than chance. docs/history.md says how. */
#pragma once

#include "engines/base/util.h"

/* The two-sided p-value of Fisher's exact test: twice the smaller tail, and at most 1. */
double fisher_p(uint64_t errors_a, uint64_t frames_a, uint64_t errors_b, uint64_t frames_b);

/*
 * Holm's adjustment, in place. Calling those below a risk significant raises a false alarm in at
 * most that share of the families, however the tests depend on each other.
 */
void holm_adjust(double *p, size_t count);
