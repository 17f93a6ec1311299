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

/* The outputs of the first encoder, and then those of the second. */
enum turbo_output { TURBO_X, TURBO_Y0, TURBO_Y1, TURBO_X2, TURBO_Y20, TURBO_Y21 };
#define TURBO_OUTPUTS TURBO_X2

/* Which outputs are sent, in order. X always comes first. */
struct turbo_pattern {
	uint8_t data[2][TURBO_MAX_INVERSE_RATE]; /* for an even and an odd bit */
	uint8_t tail[TURBO_MAX_INVERSE_RATE];	 /* of the encoder that is being terminated */
};

/* By inverse rate. The kernels are compiled for each, so they must see it. */
static const struct turbo_pattern turbo_patterns[] = {
	[2] = { { { TURBO_X, TURBO_Y0 }, { TURBO_X, TURBO_Y20 } }, { TURBO_X, TURBO_Y0 } },
	[3] = { { { TURBO_X, TURBO_Y0, TURBO_Y20 }, { TURBO_X, TURBO_Y0, TURBO_Y20 } },
		{ TURBO_X, TURBO_X, TURBO_Y0 } },
	[4] = { { { TURBO_X, TURBO_Y0, TURBO_Y1, TURBO_Y21 },
		  { TURBO_X, TURBO_Y0, TURBO_Y20, TURBO_Y21 } },
		{ TURBO_X, TURBO_X, TURBO_Y0, TURBO_Y1 } },
};

/*
 * Why 16 bits are enough. A branch metric is at most B = TURBO_PRIOR_LIMIT + 2 * 128 in size. Any
 * state leads to any other in three steps, so state metrics lie within 3 B of each other, and they
 * drift by at most 8 B between normalisations. A path through a branch stays within 22 B < 2^15.
 */
#define TURBO_PRIOR_LIMIT 1023
#define TURBO_NORMALISE_EVERY 8
#define TURBO_UNREACHABLE (-3 * (TURBO_PRIOR_LIMIT + 2 * 128))

struct turbo_values {
	_Alignas(2 * TURBO_LANES) int16_t lane[TURBO_LANES];
};

/* A state is s1 s2 s3, the newest bit on top. */
struct turbo_metrics {
	struct turbo_values state[TURBO_STATES];
};

typedef int8_t turbo_row[TURBO_LANES];

/* What is being decoded together. A lane has a frame, or a stretch of the only frame. */
struct turbo_group {
	struct turbo_code code;
	size_t steps; /* of each lane */
	/* The tail follows this many steps, in the lanes where `has_tail` is -1. */
	size_t tail_step;
	struct turbo_values has_tail;
	/* For each bit, its own symbol plus what the latest constituent decoder has learnt. */
	struct turbo_values priors[TURBO_MAX_BITS];
	/* Eight bits to a lane, shifted in from below. */
	struct turbo_values decisions[OCTETS(TURBO_MAX_BITS)];
	struct turbo_metrics window_ends[TURBO_MAX_BITS / TURBO_WINDOW + 1];
	turbo_row symbols[(TURBO_MAX_BITS + TURBO_TAIL_BITS) * TURBO_MAX_INVERSE_RATE];
};

enum turbo_pass {
	TURBO_BACK,    /* from `last` to the first step, filling in the group's window_ends */
	TURBO_FORWARD, /* from `first` to the last step */
	TURBO_LEARN,   /* after TURBO_BACK: from `first` on, renewing the priors and decisions */
};

/* One of the two constituent codes. */
struct turbo_side {
	bool second;
	/* For each step, the bit's index in the next two. NULL if it is the step's own. */
	const uint16_t *order;
	struct turbo_values *priors;
	turbo_row *own_symbols; /* inverse_rate rows apart */
	/* The metrics before each lane's first step and after its last. */
	struct turbo_metrics first, last;
	struct turbo_metrics reached; /* at the far end, by TURBO_BACK or TURBO_FORWARD */
};

/* Runs a pass on at least the lanes whose bits are set in `wanted`. */
typedef void turbo_kernel(struct turbo_group *group, struct turbo_side *side, enum turbo_pass pass,
			  unsigned wanted);
turbo_kernel turbo_run_portable, turbo_run_avx2;

size_t turbo_size_index(size_t bits);

/* What eight steps of an encoder give, the first in the top bit. */
struct turbo_octet {
	uint8_t y0, y1, state;
};

struct turbo {
	turbo_kernel *run;
	struct turbo_group *group;
	void *group_memory;
	uint16_t *interleavers[TURBO_SIZES];   /* by size, made on first use */
	uint16_t *stretch_places[TURBO_SIZES]; /* likewise; see turbo_decode.c */
	struct turbo_octet octets[TURBO_STATES][256];
	/* An octet's bits, set as far apart as the inverse rate says. */
	uint32_t spread[TURBO_MAX_INVERSE_RATE + 1][256];
	uint8_t unpacked[8 * OCTETS(TURBO_MAX_BITS)];
};
