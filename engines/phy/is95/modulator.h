/* An IS-95 code channel from its information bits to what it adds to a carrier. */
#pragma once

#include "engines/phy/is95/sequences.h"

/* A code channel during one power control group, before the short PN. */
struct is95_code_group {
	uint64_t chips[IS95_GROUP_WORDS];
	float amplitudes[IS95_GROUP_WORDS];
	unsigned walsh; /* that it occupies on the forward link */
};

/* A forward channel at this power. Bit k of `symbols` is its symbol k. */
struct is95_code_group is95_walsh_group(unsigned walsh, uint64_t symbols, double power);

/* Of a traffic or access channel. No state passes from one frame to the next. */
struct is95_modulator;

/* It serves every channel that has this one's link, `rc` and `kind`. */
struct is95_modulator *is95_modulator_new(const struct is95_channel *channel);
void is95_modulator_free(struct is95_modulator *modulator);

/*
 * Encodes a frame of so many packed bits, and returns a bit for each group in which it is sent.
 * That is none if no rate has such a frame.
 */
unsigned is95_modulator_begin(struct is95_modulator *modulator, const struct is95_channel *channel,
			      int64_t frame, const uint8_t *info, size_t bits);
/* The same for a frame of a reverse preamble, which is all zeros and has no CRC (6.1.3.3.2.3). */
unsigned is95_modulator_preamble(struct is95_modulator *modulator,
				 const struct is95_channel *channel, int64_t frame);
/* One of those groups, at the full rate's `power`. A forward `power_bit` of 1 means down. */
struct is95_code_group is95_modulate(const struct is95_modulator *modulator, unsigned group,
				     double power, bool power_bit);
