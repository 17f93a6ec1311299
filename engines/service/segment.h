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

/* Returns the next 24-bit number and moves on. A state of 0 stays 0, as the standard has it. */
static inline uint32_t segment_draw(uint32_t *state)
{
	uint32_t number = *state >> 7;

	*state = (uint32_t)((uint64_t)*state * 16807 % 0x7FFFFFFF);
	return number;
}

/* The generator's state for the segment that begins at `sync_frame`. */
static inline uint32_t segment_seed(enum link_id link, int64_t sync_frame)
{
	uint32_t state = ((uint32_t)sync_frame ^ link_toggle(link)) & 0x7FFFFFFF;

	for (int i = 0; i < 4; i++) {
		segment_draw(&state);
	}
	return state;
}
