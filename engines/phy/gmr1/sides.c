#include "engines/phy/gmr1/sides.h"

#define FACCH3_BITS 104
#define SPEECH_BITS 212

const struct gmr1_channel *gmr1_side_channel(enum gmr1_side side)
{
	static const enum gmr1_channel_id ids[] = { GMR1_SACCH, GMR1_STATUS_POWER,
						    GMR1_STATUS_NOISE };

	return &gmr1_channels[ids[side]];
}

const uint8_t *gmr1_side_places(enum gmr1_side side, size_t burst_bits)
{
	/* 7.1, moved up by the status bits that 7.3.1 puts in front. */
	static const uint8_t sacch[] = { 56, 57, 58, 59, 60, 61, 62, 63, 64, 65 };
	/* In a keep-alive burst, a burst of FACCH3, and any other. */
	static const uint8_t power[][4] = { { 0, 1, 4, 5 },
					    { 26, 27, 28, 29 },
					    { 52, 53, 54, 55 } };
	static const uint8_t noise[][4] = { { 2, 3, 6, 7 }, { 22, 23, 24, 25 } };
	const size_t kind = burst_bits > FACCH3_BITS ? 2 : burst_bits == FACCH3_BITS;

	if (side == GMR1_SIDE_SACCH) {
		return burst_bits > SPEECH_BITS ? sacch : NULL;
	}
	if (side == GMR1_SIDE_NOISE) {
		return kind < ARRAY_SIZE(noise) ? noise[kind] : NULL;
	}
	return power[kind];
}

void gmr1_side_insert(enum gmr1_side side, const uint8_t *symbols, size_t group, uint8_t *burst,
		      size_t burst_bits)
{
	const uint8_t *places = gmr1_side_places(side, burst_bits);
	const size_t each = gmr1_burst_bits(gmr1_side_channel(side));

	for (size_t i = 0; places && i < each; i++) {
		burst[places[i]] = symbols[group * each + i];
	}
}
