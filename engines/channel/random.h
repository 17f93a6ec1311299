/* Counter-based randomness: a key names a stream, and nothing is carried from frame to frame. */
#pragma once

#include "engines/base/air.h"

/* What a frame's randomness is for. The values are part of every stored run's model. */
enum random_use {
	RANDOM_NOISE,
	RANDOM_ERASURE,
	RANDOM_FADING,
	RANDOM_POWER_BIT,
	RANDOM_FILLER,
	RANDOM_SECTOR
};

/* The key of one channel in one direction of a call. */
uint64_t random_channel_key(uint64_t seed, uint32_t esn, enum link_id link,
			    enum channel_id channel);
/* The key of that channel's frames of this length, which are numbered apart from the others. */
uint64_t random_length_key(uint64_t channel_key, unsigned frame_us);
/* The key of what one antenna receives of a link, which all its channels share. */
uint64_t random_fading_key(uint64_t seed, uint32_t esn, enum link_id link, unsigned antenna);
uint64_t random_frame_key(uint64_t channel_key, int64_t frame, enum random_use use);
/* True for this share of all keys. */
bool random_chance(uint64_t key, double probability);
