/* Measures how far a recording's sample rate is from the one that it should have. */
#pragma once

#include "engines/iq/search.h"

#define CLOCK_REACH_PPM 300

/*
 * The share of samples that there are too many, from the frames after `index`, where a search has
 * found `bearing`. That is moved to where the link lies once the rate is mended. The result is 0 if
 * the error is so small that a tracker follows it.
 */
double sample_clock_error(const struct sample_source *source, const struct iq_settings *settings,
			  int64_t index, struct bearing *bearing);
