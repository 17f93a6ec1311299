/* Measures how far a recording's sample rate is from the one that it should have. */
#pragma once

#include "engines/air/search.h"

/* The looks may span so many frames. */
#define CLOCK_FRAMES 14

/*
 * The share of samples that there are too many, up to 300 ppm, or 0 if it is so small that a lock
 * follows it. A search has found the first of the looks at `*sample`, which is moved to where it
 * lies once the rate is mended.
 */
double sample_clock_error(const struct sample_source *source, const struct look *looks,
			  size_t count, double offset_hz, int64_t *sample);
