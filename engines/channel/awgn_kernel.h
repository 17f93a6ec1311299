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

/*
 * Each step below waits for the one before. So it is taken for WAYS values in turn, which become
 * that many vectors, and the processor always has others to work on.
 */
#define WAYS 4
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument. */
#define EACH_WAY(w) _Pragma("GCC unroll 4") for (unsigned w = 0; w < WAYS; w++)
#define WAY_PAIRS (AWGN_PAIRS / WAYS)

/* The counters are WAY_PAIRS apart. */
KERNEL void threefry(uint64_t key, uint32_t counter, uint32_t x[WAYS], uint32_t y[WAYS])
{
	static const unsigned rotations[] = { 13, 15, 26, 6, 17, 29, 16, 24 };
	const uint32_t low = (uint32_t)key;
	const uint32_t high = (uint32_t)(key >> 32);
	const uint32_t keys[] = { low, high, low ^ high ^ 0x1BD11BDA };

	EACH_WAY (w) {
		x[w] = counter + w * WAY_PAIRS + low;
		y[w] = high;
	}
#pragma GCC unroll 13
	for (unsigned round = 1; round <= 13; round++) {
		unsigned rotation = rotations[(round - 1) % 8];

		EACH_WAY (w) {
			x[w] += y[w];
			y[w] = (y[w] << rotation | y[w] >> (32 - rotation)) ^ x[w];
			if (round % 4 == 0) {
				x[w] += keys[round / 4 % 3];
				y[w] += keys[(round / 4 + 1) % 3] + round / 4;
			}
		}
	}
}

union float_bits {
	float value;
	int32_t bits;
};

/* Replaces each x by the sum of terms[n] x^n. */
KERNEL void polynomial(const float terms[4], float x[WAYS])
{
	float sum[WAYS];

	EACH_WAY (w) {
		sum[w] = terms[2] + x[w] * terms[3];
	}
	EACH_WAY (w) {
		sum[w] = terms[1] + x[w] * sum[w];
	}
	EACH_WAY (w) {
		x[w] = terms[0] + x[w] * sum[w];
	}
}

/* -2 ln u, for u uniform in (0, 1]. */
KERNEL void squared_radii(const uint32_t random[WAYS], float squares[WAYS])
{
	const int32_t root_half = 0x3F3504F3;
	float s[WAYS];
	float series[WAYS];

	EACH_WAY (w) {
		union float_bits u = { .value = (float)(int32_t)(random[w] >> 1) + 0.5F };
		int32_t exponent = (u.bits - root_half) >> 23;

		/* The rest is within a factor of root 2 of 1, where artanh's series is short. */
		u.bits -= exponent * (1 << 23);
		s[w] = (u.value - 1) / (u.value + 1);
		squares[w] = (float)(31 - exponent) * (float)(2 * M_LN2);
	}
	EACH_WAY (w) {
		series[w] = s[w] * s[w];
	}
	polynomial((const float[]){ 4, 4.0F / 3, 4.0F / 5, 4.0F / 7 }, series);
	EACH_WAY (w) {
		squares[w] -= s[w] * series[w];
	}
}

/* To five digits, by Newton's method for the reciprocal root. */
KERNEL void square_roots(float x[WAYS])
{
	float half[WAYS];
	float better[WAYS];

	EACH_WAY (w) {
		union float_bits guess = { .value = x[w] };

		guess.bits = 0x5F375A86 - (guess.bits >> 1);
		half[w] = 0.5F * x[w];
		better[w] = guess.value * (1.5F - half[w] * guess.value * guess.value);
	}
	EACH_WAY (w) {
		x[w] = x[w] * better[w] * (1.5F - half[w] * better[w] * better[w]);
	}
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
	for (uint32_t i = 0; i < WAY_PAIRS; i++) {
		uint32_t for_radius[WAYS];
		uint32_t for_angle[WAYS];
		float radii[WAYS];

		threefry(own.key, own.index * AWGN_PAIRS + i, for_radius, for_angle);
		squared_radii(for_radius, radii);
		square_roots(radii);
		EACH_WAY (w) {
			float *x = &noise[w * WAY_PAIRS + i];

			turn(own.sigma * radii[w], for_angle[w], x, x + AWGN_PAIRS);
		}
	}
}

KERNEL void normal_blocks(uint64_t key, float sigma, size_t blocks, float *noise)
{
	for (uint32_t i = 0; i < blocks; i++) {
		normal_block((struct awgn_block){ .key = key, .index = i, .sigma = sigma },
			     noise + (size_t)i * AWGN_BLOCK);
	}
}

/* Samples are made in three stages, each of which keeps its values in registers. */
KERNEL void draw_words(uint64_t key, uint32_t counter, uint32_t *restrict words)
{
	for (uint32_t i = 0; i < WAY_PAIRS; i++) {
		uint32_t x[WAYS];
		uint32_t y[WAYS];

		threefry(key, counter + i, x, y);
		EACH_WAY (w) {
			(words + w * WAY_PAIRS)[i] = x[w];
			(words + w * WAY_PAIRS + AWGN_PAIRS)[i] = y[w];
		}
	}
}

KERNEL void square_words(const uint32_t *restrict words, float *restrict squares)
{
	for (size_t i = 0; i < WAY_PAIRS; i++) {
		uint32_t random[WAYS];
		float own[WAYS];

		EACH_WAY (w) {
			random[w] = words[w * WAY_PAIRS + i];
		}
		squared_radii(random, own);
		EACH_WAY (w) {
			squares[w * WAY_PAIRS + i] = own[w];
		}
	}
}

/* A word's top 21 bits give the radius and the others the angle. Each refines the other's. */
KERNEL void sample_runs(uint64_t key, float sigma, size_t runs, float *restrict iq)
{
	for (uint32_t run = 0; run < runs; run++, iq += 2 * AWGN_RUN) {
		uint32_t words[AWGN_RUN];
		float squares[AWGN_RUN];

		for (uint32_t i = 0; i < AWGN_RUN; i += AWGN_BLOCK) {
			draw_words(key, (run * AWGN_RUN + i) / 2, words + i);
		}
		for (size_t i = 0; i < AWGN_RUN; i += AWGN_PAIRS) {
			square_words(words + i, squares + i);
		}
		for (size_t i = 0; i < AWGN_RUN; i++) {
			turn(sigma * sqrtf(squares[i]), words[i] << 22 | words[i] >> 10, iq + i,
			     iq + AWGN_RUN + i);
		}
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

KERNEL void awgn_block(const struct awgn_block own, const uint8_t *restrict symbols,
		       int8_t *restrict soft)
{
	float noise[AWGN_BLOCK];

	normal_block(own, noise);
	if (own.gains.values) {
		weigh_block(own.amplitude, own.gains.most, own.gains.values, noise, symbols, soft);
		return;
	}
	/*
	 * The noise is symmetric, so the symbol's sign can be applied last, in 8 bits. The offset
	 * makes the conversion, which cuts towards zero, round to nearest, and is 0 in 8 bits.
	 */
	for (size_t i = 0; i < AWGN_BLOCK; i++) {
		int16_t raised = (int16_t)(int32_t)(noise[i] + (own.amplitude + 256.5F));
		int16_t capped = MIN(raised, 256 + INT8_MAX);
		int8_t clipped = (int8_t)MAX(capped, 256 - INT8_MAX);

		soft[i] = (int8_t)((clipped ^ -symbols[i]) + symbols[i]);
	}
}

/* Moves `next` on past them. */
KERNEL void awgn_blocks(struct awgn_block *next, size_t blocks, const uint8_t *restrict symbols,
			int8_t *restrict soft)
{
	struct awgn_block own = *next;

	for (size_t i = 0; i < blocks; i++, own.index++) {
		awgn_block(own, symbols + i * AWGN_BLOCK, soft + i * AWGN_BLOCK);
		own.gains.values = own.gains.values ? own.gains.values + AWGN_BLOCK : NULL;
	}
	*next = own;
}
