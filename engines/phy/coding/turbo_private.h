/* What the turbo encoder, the decoder and its kernels share. */
#pragma once

#include "engines/base/bits.h"
#include "engines/phy/coding/turbo.h"

#define TURBO_SIZES 12
/* Every size is whole octets and this many bits, which the tail brings to another octet. */
#define TURBO_ODD_BITS 2
#define TURBO_STATES 8
#define TURBO_TAIL_STEPS (TURBO_TAIL_BITS / 2)
#define TURBO_MAX_INVERSE_RATE 4
#define TURBO_LANES 16
#define TURBO_WINDOW 64

/* An encoder's outputs. Those of the second are TURBO_OUTPUTS further on. */
enum turbo_output { TURBO_X, TURBO_Y0, TURBO_Y1, TURBO_OUTPUTS };

/* Which outputs are sent, in order. X always comes first. */
struct turbo_pattern {
	uint8_t data[2][TURBO_MAX_INVERSE_RATE]; /* for an even and an odd bit */
	uint8_t tail[TURBO_MAX_INVERSE_RATE];	 /* of the encoder that is being terminated */
};

/* By inverse rate. */
extern const struct turbo_pattern turbo_patterns[TURBO_MAX_INVERSE_RATE + 1];

struct turbo_values {
	_Alignas(2 * TURBO_LANES) int16_t lane[TURBO_LANES];
};

/* The frames that are being decoded together, one in each lane. */
struct turbo_group {
	struct turbo_code code;
	const uint16_t *interleaver;
	/* By encoder, even or odd bit, and Y0 or Y1: its place in the pattern; 0 if not sent. */
	uint8_t slots[2][2][2];
	/* For each bit, its own symbol plus what the latest constituent decoder has learnt. */
	struct turbo_values priors[TURBO_MAX_BITS];
	/* Eight bits to a lane, shifted in from below. */
	struct turbo_values decisions[OCTETS(TURBO_MAX_BITS)];
	struct turbo_values window_ends[TURBO_MAX_BITS / TURBO_WINDOW + 1][TURBO_STATES];
	int8_t symbols[(TURBO_MAX_BITS + TURBO_TAIL_BITS) * TURBO_MAX_INVERSE_RATE][TURBO_LANES];
};

/* Runs one iteration on at least the lanes whose bits are set in `wanted`. */
typedef void turbo_kernel(struct turbo_group *group, unsigned wanted);
turbo_kernel turbo_iterate_portable, turbo_iterate_avx2;

/* What eight steps of an encoder give, the first in the top bit. */
struct turbo_octet {
	uint8_t y0, y1, state;
};

struct turbo {
	turbo_kernel *iterate;
	struct turbo_group *group;
	void *group_memory;
	uint16_t *interleavers[TURBO_SIZES]; /* by size, made on first use */
	struct turbo_octet octets[TURBO_STATES][256];
	/* An octet's bits, set as far apart as the inverse rate says. */
	uint32_t spread[TURBO_MAX_INVERSE_RATE + 1][256];
	uint8_t unpacked[8 * OCTETS(TURBO_MAX_BITS)];
};
