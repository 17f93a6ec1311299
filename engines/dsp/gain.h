/* Multiplies samples by gains, and measures them. `from` and `to` are pairs of I and Q. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"

void gain_scale(enum cpu_path path, const float *from, size_t count, float amplitude, float *to);
/* Adds them to `to` as they are. */
void gain_mix(enum cpu_path path, const float *from, size_t count, float *to);
/* Turns sample n by `cycles` + n * `cycles_a_sample` of a circle. `to` may be `from`. */
void gain_turn(enum cpu_path path, const float *from, size_t count, double cycles,
	       double cycles_a_sample, float *to);
/* Adds `blocks` times `size` samples to `to`, each block times its gain. 4 divides `size`. */
void gain_add(enum cpu_path path, const float *from, struct complex_row gains, size_t blocks,
	      size_t size, float *to);

struct moments {
	double sums[2]; /* of I and of Q */
	double energy;
};

void gain_measure(enum cpu_path path, const float *from, size_t count, struct moments *moments);
