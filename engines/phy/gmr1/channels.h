/* The channels of GMR-1 05.003 V1.2.1 as data. Clause numbers in this folder are that text's. */
#pragma once

#include "engines/phy/coding/conv.h"

#define GMR1_MAX_INFO_BITS 480
#define GMR1_MAX_CODE_SYMBOLS 968
#define GMR1_MAX_SYMBOLS 662
/* TCH6 and TCH9 spread a block over this many bursts. */
#define GMR1_DEPTH 3

/* A frame of speech or comfort noise (5.1.1). Only its first bits are coded. */
#define GMR1_SPEECH_BITS 80
#define GMR1_SPEECH_PROTECTED_BITS 48
#define GMR1_SPEECH_SYMBOLS 128 /* before puncturing */

/* A channel's rates are neighbours, with the default first. */
enum gmr1_channel_id {
	GMR1_TCH3_M1,
	GMR1_TCH3_M0,
	GMR1_TCH6_4K8,
	GMR1_TCH6_2K4,
	GMR1_TCH9_9K6,
	GMR1_TCH9_4K8,
	GMR1_TCH9_2K4,
	GMR1_BCCH,
	GMR1_PCH,
	GMR1_AGCH,
	GMR1_BACH,
	GMR1_RACH,
	GMR1_CBCH,
	GMR1_SDCCH,
	GMR1_SACCH,
	GMR1_FACCH3,
	GMR1_FACCH6,
	GMR1_FACCH9,
	GMR1_TACCH,
	GMR1_GBCH,
	GMR1_STATUS_POWER,
	GMR1_STATUS_NOISE,
	GMR1_CHANNEL_COUNT
};

enum gmr1_coding { GMR1_TERMINATED, GMR1_SPEECH, GMR1_GOLAY, GMR1_REED_SOLOMON };

/* How the symbols of a block are ordered before they are cut into bursts. */
enum gmr1_order {
	GMR1_ORDER_BURST,	     /* by the intraburst interleaver */
	GMR1_ORDER_THREE_BURSTS,     /* and then by the interburst one */
	GMR1_ORDER_SPEECH,	     /* one frame after the other */
	GMR1_ORDER_SPEECH_ALTERNATE, /* the two frames take turns */
	GMR1_ORDER_RACH,
	GMR1_ORDER_SACCH,
	GMR1_ORDER_FACCH3,
	GMR1_ORDER_POWER,
	GMR1_ORDER_AS_CODED,
};

/* A stretch of the block as it enters the encoder: its bits, zeros, and a CRC over both. */
struct gmr1_field {
	uint16_t first;
	uint16_t bits;
	uint8_t zeros;
	uint8_t crc_width; /* 0, 8, 12 or 16 */
};

/* Masks (4.5) have a digit for each code symbol, 0 to drop it, and a space after each input bit. */
struct gmr1_puncturing {
	const char *head; /* comes first, and again last with its input bits reversed; or NULL */
	const char *body; /* follows the head at once; symbols past its repeats are all sent */
	unsigned repeats;
};

struct gmr1_channel {
	const char *name;
	const char *rate; /* NULL if there is no choice */
	const struct conv_code *code;
	struct gmr1_puncturing puncturing;
	enum gmr1_coding coding;
	enum gmr1_order order;
	uint16_t info_bits;
	struct gmr1_field fields[2]; /* of a terminated code, in the encoder's order */
	uint16_t symbols;	     /* that are sent for a block: its bursts, end to end */
	uint8_t bursts;
	uint8_t slots;	   /* that a burst lasts; 0 for bits that ride in another channel's */
	bool skips_frames; /* its bursts go in every other TDMA frame (6.12.3) */

	/* What happens to each burst, in this order. */
	uint8_t padding; /* zeros at either end */
	bool scrambled;
	uint8_t side_at; /* where the bits of other channels go in: status and SACCH */
	uint8_t side_bits;
};

extern const struct gmr1_channel gmr1_channels[GMR1_CHANNEL_COUNT];

/* What enters the encoder for a block: CRC and tail too. */
size_t gmr1_frame_bits(const struct gmr1_channel *channel);
/* What leaves it, before puncturing. The unprotected bits of speech count too. */
size_t gmr1_code_symbols(const struct gmr1_channel *channel);
/* A block is whole at the receiver this many blocks after it went in. */
unsigned gmr1_latency(const struct gmr1_channel *channel);
size_t gmr1_burst_bits(const struct gmr1_channel *channel);
/* From the TDMA frame of one of its bursts to that of the next. */
unsigned gmr1_frame_step(const struct gmr1_channel *channel);
/* The FACCH that shares a traffic channel's bursts. An FACCH is its own, and the rest have NULL. */
const struct gmr1_channel *gmr1_facch_of(const struct gmr1_channel *channel);
/* These two rest on the frame of GMR-1 05.002, which was not at hand. */
unsigned gmr1_period_us(const struct gmr1_channel *channel);
unsigned gmr1_burst_us(const struct gmr1_channel *channel);
