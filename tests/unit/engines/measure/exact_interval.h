/* The two-sided Clopper-Pearson interval, as the product gives it for independent errors. */
#pragma once

#include "engines/measure/interval.h"

static inline struct interval exact_interval(uint64_t errors, uint64_t frames, double confidence)
{
	return spread_interval(errors, frames, SPREAD_INDEPENDENT, (1 - confidence) / 2);
}
