#include "engines/dsp/gain.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "engines/dsp/lanes.h"

#define TURN_BLOCK ((size_t)64)
/* The values that are added up in single precision. */
#define MEASURE_BLOCK ((size_t)512)

#define SWAPPED(x) PICK(x, x, 1, 0, 3, 2, 5, 4, 7, 6)
/* A complex product, where `im` has been multiplied by `i_negative`. */
#define TIMES(x, re, im) ((re) * (x) + (im)*SWAPPED(x))

static const lanes i_negative = { -1, 1, -1, 1, -1, 1, -1, 1 };

KERNEL void scale(const float *from, size_t count, float amplitude, float *to)
{
	size_t i = 0;

#pragma GCC unroll 4
	for (; i + LANES <= 2 * count; i += LANES) {
		STORE(to + i) = amplitude * LOAD(from + i);
	}
	for (; i < 2 * count; i++) {
		to[i] = amplitude * from[i];
	}
}

FOR_EACH_PATH(gain_scale, scale, (from, count, amplitude, to), const float *from, size_t count,
	      float amplitude, float *to)

KERNEL void mix(const float *from, size_t count, float *to)
{
	size_t i = 0;

#pragma GCC unroll 4
	for (; i + LANES <= 2 * count; i += LANES) {
		STORE(to + i) += LOAD(from + i);
	}
	for (; i < 2 * count; i++) {
		to[i] += from[i];
	}
}

FOR_EACH_PATH(gain_mix, mix, (from, count, to), const float *from, size_t count, float *to)

/* The turns within a block, each twice, for I and Q. */
struct steps {
	float re[2 * TURN_BLOCK];
	float im[2 * TURN_BLOCK];
};

KERNEL void turn_block(const float *from, const struct steps *steps, double complex start,
		       float *to)
{
	const float re = (float)creal(start);
	const lanes im = (float)cimag(start) * i_negative;

#pragma GCC unroll 4
	for (size_t i = 0; i < 2 * TURN_BLOCK; i += LANES) {
		const lanes x = LOAD(from + i);
		const lanes stepped = TIMES(x, LOAD(steps->re + i), LOAD(steps->im + i));

		STORE(to + i) = TIMES(stepped, re, im);
	}
}

KERNEL void turn(const float *from, size_t count, double cycles, double cycles_a_sample, float *to)
{
	const double complex step = cexp(I * 2 * M_PI * cycles_a_sample);
	double complex start = cexp(I * 2 * M_PI * cycles);
	double complex block = 1;
	struct steps steps;

	for (size_t i = 0; i < 2 * TURN_BLOCK; i += 2, block *= step) {
		steps.re[i] = steps.re[i + 1] = (float)creal(block);
		steps.im[i] = -(steps.im[i + 1] = (float)cimag(block));
	}
	for (; count >= TURN_BLOCK; count -= TURN_BLOCK, start *= block) {
		turn_block(from, &steps, start, to);
		from += 2 * TURN_BLOCK;
		to += 2 * TURN_BLOCK;
	}
	if (count) {
		float last[2 * TURN_BLOCK] = { 0 };

		memcpy(last, from, count * sizeof(float[2]));
		turn_block(last, &steps, start, last);
		memcpy(to, last, count * sizeof(float[2]));
	}
}

FOR_EACH_PATH(gain_turn, turn, (from, count, cycles, cycles_a_sample, to), const float *from,
	      size_t count, double cycles, double cycles_a_sample, float *to)

KERNEL void add(const float *from, struct complex_row gains, size_t blocks, size_t size, float *to)
{
	for (size_t block = 0; block < blocks; block++) {
		const float re = gains.re[block];
		const lanes im = gains.im[block] * i_negative;

#pragma GCC unroll 4
		for (size_t i = 2 * block * size; i < 2 * (block + 1) * size; i += LANES) {
			const lanes x = LOAD(from + i);

			STORE(to + i) += TIMES(x, re, im);
		}
	}
}

FOR_EACH_PATH(gain_add, add, (from, gains, blocks, size, to), const float *from,
	      struct complex_row gains, size_t blocks, size_t size, float *to)

KERNEL void measure_block(const float *from, struct moments *moments)
{
	lanes sums[4] = { 0 };
	lanes squares[4] = { 0 };

	for (size_t i = 0; i < MEASURE_BLOCK; i += 4 * LANES) {
#pragma GCC unroll 4
		for (size_t k = 0; k < 4; k++) {
			const lanes x = LOAD(from + i + k * LANES);

			sums[k] += x;
			squares[k] += x * x;
		}
	}
	const lanes sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
	const lanes square = (squares[0] + squares[1]) + (squares[2] + squares[3]);

	moments->sums[0] += (sum[0] + sum[4]) + (sum[2] + sum[6]);
	moments->sums[1] += (sum[1] + sum[5]) + (sum[3] + sum[7]);
	moments->energy += LANES_TOTAL(square);
}

KERNEL void measure(const float *from, size_t count, struct moments *moments)
{
	size_t i = 0;

	*moments = (struct moments){ 0 };
	for (; i + MEASURE_BLOCK <= 2 * count; i += MEASURE_BLOCK) {
		measure_block(from + i, moments);
	}
	for (; i < 2 * count; i++) {
		moments->sums[i % 2] += from[i];
		moments->energy += from[i] * from[i];
	}
}

FOR_EACH_PATH(gain_measure, measure, (from, count, moments), const float *from, size_t count,
	      struct moments *moments)
