/*
 * The words of the air interface that every layer shares.
 *
 * A frame number is CDMA System Time in 20 ms units since 1980-01-06, held in an int64_t. It is
 * negative only while a call that is to start near frame 0 is set up.
 */
#pragma once

#include "engines/base/util.h"

#define FRAME_US 20000
#define SEGMENT_FRAMES 512

enum link_id { LINK_FORWARD, LINK_REVERSE, LINK_COUNT };
enum end_id { END_BS, END_MS, END_COUNT };
enum channel_id { CHANNEL_FCH, CHANNEL_DCCH, CHANNEL_SCH0, CHANNEL_SCH1, CHANNEL_COUNT };
enum rate { RATE_FULL, RATE_HALF, RATE_QUARTER, RATE_EIGHTH, RATE_COUNT };

/* A block's unequal protection: of every `group_bits`, only the first `coded_bits` are coded. */
struct protection {
	uint32_t coded_bits;
	uint32_t group_bits; /* 0 where all bits are protected alike */
};

/* As users spell them. Every list of names in the project ends in NULL. */
extern const char *const link_names[LINK_COUNT + 1];
extern const char *const end_names[END_COUNT + 1];
extern const char *const channel_names[CHANNEL_COUNT + 1];
extern const char *const rate_names[RATE_COUNT + 1];

/* The place of `name` in such a list, in any letter case, or -1. */
int name_index(const char *const *names, const char *name);
/* In bit/s, of a name such as 14400, 14.4k, 14k4 or 14.4 kbit/s; 0 for any other. */
unsigned bit_rate_named(const char *name);
/* Whether two such names are of one rate. Other names need the same letters, in any case. */
bool same_bit_rate(const char *a, const char *b);

static inline enum link_id link_sent_by(enum end_id end)
{
	return end == END_BS ? LINK_FORWARD : LINK_REVERSE;
}

static inline enum link_id link_received_by(enum end_id end)
{
	return end == END_BS ? LINK_REVERSE : LINK_FORWARD;
}

static inline enum end_id end_sending(enum link_id link)
{
	return link == LINK_FORWARD ? END_BS : END_MS;
}

static inline enum end_id end_receiving(enum link_id link)
{
	return link == LINK_FORWARD ? END_MS : END_BS;
}

/* 1 (9600 bit/s family) or 2 (14400), or 0 if cdma2000 has no such radio configuration. */
unsigned rc_rate_set(enum link_id link, unsigned rc);
/* The one reverse configuration that goes with a forward one, or 0 if there is none. */
unsigned rc_partner(unsigned forward_rc);
