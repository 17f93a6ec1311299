/* What the sender and the reader of the sync and paging channels share. */
#pragma once

#include "engines/phy/is95/broadcast.h"

#define BROADCAST_MAX_BITS 192 /* of a frame */
#define BROADCAST_MAX_WORDS IS95_SHORT_WORDS
#define BROADCAST_OUTPUTS 2 /* code symbols for a bit */

/* A unit opens with a flag, SOM or SCI, that says whether a message begins right after it. */
struct framing {
	int64_t first_word; /* of frame 0, in System Time */
	unsigned words;	    /* of a frame */
	unsigned bits;	    /* of a frame */
	unsigned unit_bits;
	bool packs; /* a message may also begin right after another */
	const struct conv_code *code;
	uint16_t origins[BROADCAST_MAX_WORDS]; /* the code symbol that each word sends */
};

struct framing framing_of(const struct is95_channel *channel);
/* The place in its frame of a word of System Time, and the number of that frame's first bit. */
unsigned framing_word_place(const struct framing *framing, int64_t word);
int64_t framing_first_bit(const struct framing *framing, int64_t word);
/* In its unit. */
unsigned framing_bit_place(const struct framing *framing, int64_t bit);
/* Whether an unsynchronized capsule can begin at this bit, if a message has just ended. */
bool framing_has_room(const struct framing *framing, int64_t bit);
/* Of the unit that holds this bit. */
int64_t framing_chip(const struct framing *framing, int64_t bit);
