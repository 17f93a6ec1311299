/*
 * Filters between chips and samples at four times their rate. `iq` is pairs of I and Q. With a
 * `spacing` of 1 it has every sample, and with 2 every second one.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"

#define FILTER_CHIPS 12
#define FILTER_CHIP_VALUES 8 /* I and Q of four samples */
#define FILTER_MOST_SPACING 2
/* Each `count` of chips is a multiple of this. */
#define FILTER_BATCH 8

/*
 * `chips` are pairs of I and Q. Value 8n + v of `iq` is the sum of taps[8k + v] times that arm of
 * chip spacing * n + k, for k below FILTER_CHIPS + spacing. That lets an arm be late.
 */
void filter_interpolate(enum cpu_path path, const float *taps, size_t spacing, const float *chips,
			size_t count, float *iq);
/* Chip n is the sum of FILTER_CHIPS chips of `iq` from chip n on, each value times its tap. */
void filter_decimate(enum cpu_path path, const float *taps, size_t spacing, const float *iq,
		     size_t count, struct complex_row chips);
