/* The cdma2000 turbo code: two 8-state recursive encoders, at rate 1/2, 1/3 or 1/4. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/base/util.h"

#define TURBO_MAX_BITS 20730
#define TURBO_TAIL_BITS 6
#define TURBO_ITERATIONS 8

struct turbo_code {
	/* 378, 570, 762, 1146, 1530, 2298, 3066, 4602, 6138, 9210, 12282 or 20730 */
	uint16_t bits;
	uint8_t inverse_rate; /* 2, 3 or 4 */
};

/* Always a multiple of 64. */
static inline size_t turbo_symbols(struct turbo_code code)
{
	return ((size_t)code.bits + TURBO_TAIL_BITS) * code.inverse_rate;
}

/*
 * Tables and scratch memory for all codes, for one thread at a time. It reserves 2.3 MB, of which
 * a code touches about 110 bytes for each of its bits.
 */
struct turbo;

struct turbo *turbo_new(enum cpu_path path);
void turbo_free(struct turbo *turbo);

/* For each step of the second encoder, the bit that it takes. Lives as long as `turbo`. */
const uint16_t *turbo_interleaver(struct turbo *turbo, size_t bits);

/* From packed bits to turbo_symbols() symbols. A symbol is an octet, 0 or 1. */
void turbo_encode(struct turbo *turbo, struct turbo_code code, const uint8_t *bits,
		  uint8_t *symbols);

struct turbo_frame {
	/* turbo_symbols() of them, of any magnitude. Positive means 0, and 0 that nothing is known.
	 */
	const int8_t *symbols;
	uint8_t *bits;	     /* out: packed, zero-filled to an octet */
	unsigned iterations; /* out: how many it took */
};

/* Whether a frame's bits look right, which is usually for its CRC to say. */
typedef bool turbo_check(const uint8_t *bits, const void *context);

/*
 * Decodes each frame with TURBO_ITERATIONS iterations of scaled max-log-MAP. Given a `check`, a
 * frame stops sooner once an iteration has changed none of its bits and they pass.
 *
 * No frame's result depends on the others or on the kernel. Frames are worked on 16 at a time; one
 * that is alone takes about three times as long as one of those.
 */
void turbo_decode(struct turbo *turbo, struct turbo_code code, struct turbo_frame *frames,
		  size_t count, turbo_check *check, const void *context);
