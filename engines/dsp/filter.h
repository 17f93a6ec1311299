/* Filters between chips and samples at four times their rate. `iq` is pairs of I and Q. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"

#define FILTER_CHIPS 12
#define FILTER_CHIP_VALUES 8 /* I and Q of a chip's four samples */
/* Each `count` of chips is a multiple of this. */
#define FILTER_BATCH 8

/*
 * `chips` are pairs of I and Q. Chip n's values are the sums of taps[8k + value] times that arm of
 * chip n + k, for k up to and with FILTER_CHIPS. The one chip more lets an arm be late.
 */
void filter_interpolate(enum cpu_path path, const float *taps, const float *chips, size_t count,
			float *iq);
/* Chip n is the sum of FILTER_CHIPS chips of `iq` from sample 4n on, each value times its tap. */
void filter_decimate(enum cpu_path path, const float *taps, const float *iq, size_t count,
		     struct complex_row chips);
