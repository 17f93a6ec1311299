/*
 * One GMR-1 channel's transmitter and receiver. Either can be used alone, and each must see its
 * blocks in order. There is no cipher. The places of other channels' bits (sides.h) are left 0, and
 * ignored.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/gmr1/channels.h"

enum gmr1_outcome {
	GMR1_GOOD,
	GMR1_DAMAGED, /* the CRC or the block code says that the bits are wrong */
	GMR1_NOTHING, /* none of the block's symbols came, and no bits are written */
};

struct gmr1_coder;

struct gmr1_coder *gmr1_coder_new(const struct gmr1_channel *channel, enum cpu_path path);
void gmr1_coder_free(struct gmr1_coder *coder);
const struct gmr1_channel *gmr1_coder_channel(const struct gmr1_coder *coder);
/* The RACH's, which is 0 at first. The receiver accepts a mask of 0 as well. */
void gmr1_coder_set_sb_mask(struct gmr1_coder *coder, uint8_t mask);

/* `info` is packed. A symbol is an octet, 0 or 1. The interleaver starts out full of zeros. */
void gmr1_transmit(struct gmr1_coder *coder, const uint8_t *info, uint8_t *symbols);
/* Puts the sides' test message into the bursts of a call's block, as its number requires. */
void gmr1_add_sides(const struct gmr1_coder *coder, int64_t block, uint8_t *symbols);
/*
 * Takes soft symbols of this amplitude in noise of this deviation, which is 0 for hard symbols.
 * Gives the block of gmr1_latency() calls ago, and so nothing in that many first calls.
 */
enum gmr1_outcome gmr1_receive(struct gmr1_coder *coder, const int8_t *soft, double amplitude,
			       double sigma, uint8_t *info);
