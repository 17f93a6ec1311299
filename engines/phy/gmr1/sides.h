/* The SACCH and the two status fields, whose bits ride in other channels' bursts (clause 7). */
#pragma once

#include "engines/phy/gmr1/channels.h"

enum gmr1_side { GMR1_SIDE_SACCH, GMR1_SIDE_POWER, GMR1_SIDE_NOISE, GMR1_SIDE_COUNT };

/* The keep-alive burst has nothing but status bits (7.3.3). */
#define GMR1_KAB_BITS 8
#define GMR1_MAX_SIDE_SYMBOLS 200

const struct gmr1_channel *gmr1_side_channel(enum gmr1_side side);
/*
 * Where a group of its bits lies in an NT3, NT6, NT9 or keep-alive burst of this length. NULL if
 * that has none.
 */
const uint8_t *gmr1_side_places(enum gmr1_side side, size_t burst_bits);
/* Puts a group of a coded block into such a burst, if it has room for one. A bit is an octet. */
void gmr1_side_insert(enum gmr1_side side, const uint8_t *symbols, size_t group, uint8_t *burst,
		      size_t burst_bits);
