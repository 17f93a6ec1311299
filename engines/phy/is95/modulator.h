/* A code channel from its information bits to what it adds to a carrier. */
#pragma once

#include "engines/phy/is95/sequences.h"
#include "engines/phy/is95/walsh_pool.h"

enum is95_arms { IS95_ON_I = 1 << IS95_I, IS95_ON_Q = 1 << IS95_Q, IS95_ON_BOTH = 3 };

/* A code channel during one power control group, before the short PN. */
struct is95_code_group {
	uint64_t chips[IS95_ARMS][IS95_GROUP_WORDS];
	float amplitudes[IS95_GROUP_WORDS]; /* on each of its arms */
	enum is95_arms arms;
	struct walsh walsh; /* that it occupies on the forward link */
};

/* A forward channel at this power. Bit k of `symbols` is its symbol k. */
struct is95_code_group is95_walsh_group(unsigned walsh, uint64_t symbols, double power);

/* Reverse RC3 and RC4. A `power_bit` of 1 means down, and a preamble has 0. */
struct is95_code_group is95_reverse_pilot(double power, bool power_bit);

/* Of a traffic or access channel. No state passes from one frame to the next. */
struct is95_modulator;

/* It serves any channel, but takes some time to change to another format than this one's. */
struct is95_modulator *is95_modulator_new(const struct is95_channel *channel);
/* NULL is safe. */
void is95_modulator_free(struct is95_modulator *modulator);

/*
 * Encodes a frame of so many packed bits, and returns a bit for each group in which it is sent.
 * If no rate has such a frame that is none, but from RC3 on power control bits still go.
 */
unsigned is95_modulator_begin(struct is95_modulator *modulator, const struct is95_channel *channel,
			      int64_t frame, const uint8_t *info, size_t bits);
/*
 * The same for a frame of a reverse preamble, which is all zeros and has no CRC (6.1.3.3.2.3). From
 * RC3 on it is silence, beside the pilot.
 */
unsigned is95_modulator_preamble(struct is95_modulator *modulator,
				 const struct is95_channel *channel, int64_t frame);
/* Of the frame in hand. */
const struct is95_spreading *is95_modulator_spreading(const struct is95_modulator *modulator);
/* Starts to load what that group needs. A full cell does not fit the cache. */
void is95_modulator_prefetch(const struct is95_modulator *modulator, unsigned group);
/* One of those groups, at the full rate's `power`. A forward `power_bit` of 1 means down. */
struct is95_code_group is95_modulate(const struct is95_modulator *modulator, unsigned group,
				     double power, bool power_bit);
