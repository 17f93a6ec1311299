/* Segments and the pseudo-random generator of the test service options (C.S0025 2.5, 2.9.1). */
#pragma once

#include "engines/base/air.h"

static inline uint32_t link_toggle(enum link_id link)
{
	return link == LINK_FORWARD ? 0x2AAAAAAA : 0x55555555;
}

/* Frames since the link's last sync frame: 0 to 511. */
static inline unsigned segment_offset(uint32_t esn, enum link_id link, int64_t frame)
{
	return ((uint32_t)frame - (esn ^ link_toggle(link))) % SEGMENT_FRAMES;
}

/* The link's first sync frame at or after `frame`. */
static inline int64_t next_sync_frame(uint32_t esn, enum link_id link, int64_t frame)
{
	return frame + (SEGMENT_FRAMES - segment_offset(esn, link, frame)) % SEGMENT_FRAMES;
}

#define SEGMENT_MULTIPLIER 16807

/* Modulo 2^31 - 1, of numbers below 2^31. There 2^31 is 1, so the high bits fold onto the low. */
static inline uint32_t segment_multiply(uint32_t a, uint32_t b)
{
	uint64_t product = (uint64_t)a * b;
	uint32_t folded = (uint32_t)(product & 0x7FFFFFFF) + (uint32_t)(product >> 31);

	return folded >= 0x7FFFFFFF ? folded - 0x7FFFFFFF : folded;
}

/* Returns the next 24-bit number and moves on. A state of 0 stays 0, as the standard has it. */
static inline uint32_t segment_draw(uint32_t *state)
{
	uint32_t number = *state >> 7;

	*state = segment_multiply(*state, SEGMENT_MULTIPLIER);
	return number;
}

/* Writes `count` numbers, each with its low octet first (C.S0025 Figure 2). */
static inline void segment_fill(uint32_t *state, uint8_t *octets, size_t count)
{
	uint32_t own = *state;

	for (size_t i = 0; i < count; i++) {
		uint32_t number = segment_draw(&own);

		octets[3 * i] = (uint8_t)number;
		octets[3 * i + 1] = (uint8_t)(number >> 8);
		octets[3 * i + 2] = (uint8_t)(number >> 16);
	}
	*state = own;
}

/* As `count` draws, by squaring. */
static inline void segment_skip(uint32_t *state, uint64_t count)
{
	for (uint32_t power = SEGMENT_MULTIPLIER; count; count /= 2) {
		*state = count % 2 ? segment_multiply(*state, power) : *state;
		power = segment_multiply(power, power);
	}
}

/* The generator's state for the segment that begins at `sync_frame`. */
static inline uint32_t segment_seed(enum link_id link, int64_t sync_frame)
{
	uint32_t state = ((uint32_t)sync_frame ^ link_toggle(link)) & 0x7FFFFFFF;

	segment_skip(&state, 4);
	return state;
}
