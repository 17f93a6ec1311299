/*
 * One block of the AWGN channel, private to it: Threefry-2x32-13 (Salmon et al., 2011) and the
 * Box-Muller transform, which reaches 6.6 sigma. The loops are plain and of fixed length, so the
 * same text is vectorised for each target. They use only operations that IEEE 754 defines exactly.
 */
#pragma once

#include <math.h>
#include <string.h>

#include "engines/channel/awgn.h"

#define AWGN_PAIRS (AWGN_BLOCK / 2)

struct awgn_block {
	uint64_t key;
	uint32_t index; /* in the frame */
	float amplitude;
	float sigma;
	struct awgn_gains gains;
};

void awgn_apply_block(enum cpu_path path, const struct awgn_block *block,
		      const uint8_t *restrict symbols, int8_t *restrict soft);

KERNEL void threefry(uint64_t key, uint32_t counter, uint32_t *first, uint32_t *second)
{
	static const unsigned rotations[] = { 13, 15, 26, 6, 17, 29, 16, 24 };
	const uint32_t low = (uint32_t)key;
	const uint32_t high = (uint32_t)(key >> 32);
	const uint32_t keys[] = { low, high, low ^ high ^ 0x1BD11BDA };
	uint32_t x = counter + low;
	uint32_t y = high;

#pragma GCC unroll 13
	for (unsigned round = 1; round <= 13; round++) {
		unsigned rotation = rotations[(round - 1) % 8];

		x += y;
		y = (y << rotation | y >> (32 - rotation)) ^ x;
		if (round % 4 == 0) {
			x += keys[round / 4 % 3];
			y += keys[(round / 4 + 1) % 3] + round / 4;
		}
	}
	*first = x;
	*second = y;
}

union float_bits {
	float value;
	int32_t bits;
};

/* -2 ln u, for u uniform in (0, 1]. */
KERNEL float squared_radius(uint32_t random)
{
	const int32_t root_half = 0x3F3504F3;
	union float_bits u = { .value = (float)(int32_t)(random >> 1) + 0.5F };
	int32_t exponent = (u.bits - root_half) >> 23;

	/* What is left lies within a factor of root 2 of 1, where the series of artanh is short. */
	u.bits -= exponent * (1 << 23);
	float s = (u.value - 1) / (u.value + 1);
	float s2 = s * s;

	return (float)(31 - exponent) * (float)(2 * M_LN2) -
	       s * (4 + s2 * (4.0F / 3 + s2 * (4.0F / 5 + s2 * (4.0F / 7))));
}

/* To five digits, by Newton's method for the reciprocal root. sqrtf() would not vectorise. */
KERNEL float square_root(float x)
{
	union float_bits guess = { .value = x };

	guess.bits = 0x5F375A86 - (guess.bits >> 1);
	float half = 0.5F * x;
	float better = guess.value * (1.5F - half * guess.value * guess.value);

	return x * better * (1.5F - half * better * better);
}

/* A point at this radius. The lowest random bit picks a half circle and the rest the angle. */
KERNEL void turn(float radius, uint32_t random, float *x, float *y)
{
	union float_bits signed_radius = { .value = radius };
	float a = (float)(int32_t)(random | 1) * (float)(M_PI * 0x1p-32);
	float a2 = a * a;
	float sine = -1.0F / 6 + a2 * (1.0F / 120 + a2 * (-1.0F / 5040 + a2 * (1.0F / 362880)));
	float cosine = -0.5F + a2 * (1.0F / 24 + a2 * (-1.0F / 720 + a2 * (1.0F / 40320)));

	signed_radius.bits ^= (int32_t)(random << 31);
	*x = signed_radius.value * (1 + a2 * cosine);
	*y = signed_radius.value * a * (1 + a2 * sine);
}

KERNEL void normal_block(const struct awgn_block own, float *restrict noise)
{
	uint32_t for_radius[AWGN_PAIRS];
	uint32_t for_angle[AWGN_PAIRS];
	float radii[AWGN_PAIRS];

	/* Short loops, so that the processor can overlap their long chains of dependent steps. */
	for (uint32_t i = 0; i < AWGN_PAIRS; i++) {
		threefry(own.key, own.index * AWGN_PAIRS + i, &for_radius[i], &for_angle[i]);
	}
	for (size_t i = 0; i < AWGN_PAIRS; i++) {
		radii[i] = squared_radius(for_radius[i]);
	}
	for (size_t i = 0; i < AWGN_PAIRS; i++) {
		radii[i] = own.sigma * square_root(radii[i]);
	}
	for (size_t i = 0; i < AWGN_PAIRS; i++) {
		turn(radii[i], for_angle[i], &noise[i], &noise[AWGN_PAIRS + i]);
	}
}

KERNEL void normal_blocks(uint64_t key, float sigma, size_t blocks, float *noise)
{
	for (uint32_t i = 0; i < blocks; i++) {
		normal_block((struct awgn_block){ .key = key, .index = i, .sigma = sigma },
			     noise + (size_t)i * AWGN_BLOCK);
	}
}

/* A weak symbol keeps its sign, which may still be worth much beside strong ones' 8 bits. */
KERNEL void weigh_block(float amplitude, float most, const float *restrict gains,
			const float *restrict noise, const uint8_t *restrict symbols,
			int8_t *restrict soft)
{
	for (size_t i = 0; i < AWGN_BLOCK; i++) {
		float bound = most / gains[i];
		float value = MIN(gains[i], bound) * (amplitude * gains[i] + noise[i]);
		int16_t rounded = (int16_t)(int32_t)(fabsf(value) + 0.5F);
		int16_t capped = MIN(rounded, INT8_MAX);
		int8_t size = (int8_t)MAX(capped, 1);
		uint8_t negative = (value < 0) ^ symbols[i];

		soft[i] = (int8_t)((size ^ -negative) + negative);
	}
}

KERNEL void awgn_block(const struct awgn_block *block, const uint8_t *restrict symbols,
		       int8_t *restrict soft)
{
	const struct awgn_block own = *block;
	float noise[AWGN_BLOCK];

	normal_block(own, noise);
	if (own.gains.values) {
		weigh_block(own.amplitude, own.gains.most, own.gains.values, noise, symbols, soft);
		return;
	}
	/*
	 * The noise is symmetric, so the symbol's sign can be applied last, in 8 bits. The offset
	 * makes the conversion, which cuts towards zero, round to nearest.
	 */
	for (size_t i = 0; i < AWGN_BLOCK; i++) {
		int16_t rounded = (int16_t)((int32_t)(noise[i] + (own.amplitude + 256.5F)) - 256);
		int16_t capped = MIN(rounded, INT8_MAX);
		int8_t clipped = (int8_t)MAX(capped, -INT8_MAX);

		soft[i] = (int8_t)((clipped ^ -symbols[i]) + symbols[i]);
	}
}
