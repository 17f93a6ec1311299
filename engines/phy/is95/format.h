/* The coding of the channels that have a waveform. */
#pragma once

#include "engines/phy/cdma/format.h"
#include "engines/phy/is95/sequences.h"
#include "engines/phy/is95/walsh_pool.h"

#define IS95_ACCESS_BITS 88
#define IS95_MAX_FRAME_BITS 288
#define IS95_MAX_SCH_BITS (16 * IS95_MAX_FRAME_BITS)
#define IS95_MAX_FORWARD_RC 5
/* On the reverse link so many code symbols choose a Walsh function, and a group has so many. */
#define IS95_WALSH_BITS 6
#define IS95_GROUP_WALSHES 6
#define IS95_FRAME_WALSHES (IS95_GROUPS * IS95_GROUP_WALSHES)

/* The access channel's one rate, 4800 bit/s, counts as its full rate. */
struct cdma_format is95_access_format(void);
struct cdma_format is95_format(const struct is95_channel *channel);
/* Whether two channels have the same format. */
bool is95_codes_alike(const struct is95_channel *a, const struct is95_channel *b);
/* A forward channel's Walsh function. */
struct walsh is95_cover(const struct is95_channel *channel);
/* The rate that carries this many information bits, or RATE_COUNT. */
enum rate is95_rate_of(const struct is95_channel *channel, size_t info_bits);

/* The Walsh function that six code symbols choose (6.1.3.1.6). */
static inline unsigned is95_walsh_index(const uint8_t *symbols)
{
	unsigned index = 0;

	for (unsigned bit = 0; bit < IS95_WALSH_BITS; bit++) {
		index |= (unsigned)symbols[bit] << bit;
	}
	return index;
}

static inline bool is95_is_qpsk(const struct is95_channel *channel)
{
	return channel->link == LINK_FORWARD && channel->rc >= 3;
}

/* Whether it has the 64-ary modulation, and is gated. All other channels go beside a pilot. */
static inline bool is95_is_orthogonal(const struct is95_channel *channel)
{
	return channel->link == LINK_REVERSE && channel->rc < 3;
}

/* Whether a function of two words is inverted in this word of a frame. */
static inline bool is95_cover_flips(struct walsh walsh, size_t word)
{
	return walsh.number / IS95_WORD_CHIPS & word;
}
