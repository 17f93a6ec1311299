/* The coding of each cdma2000 traffic channel, as data. */
#pragma once

#include "engines/base/air.h"
#include "engines/phy/coding/conv.h"

/* A frame is leading zeros, information bits, a CRC over both, and the code's tail. */
struct cdma_layout {
	unsigned lead_bits;
	unsigned info_bits;
	unsigned crc_bits; /* 0 for none */
	uint32_t crc_polynomial;
};

struct cdma_rate {
	const struct cdma_layout *layout; /* NULL if the channel lacks this rate */
	unsigned copies;		  /* of each code symbol, in a row */
	const char *puncturing;		  /* cycles over the copies, and '0' deletes; or NULL */
};

struct cdma_format {
	const char *name;
	enum link_id link;
	enum channel_id channel;
	unsigned rc;
	unsigned symbols; /* in a frame, at every rate */
	const struct conv_code *code;
	/* Which of the interleaver's input symbols is sent in this place. */
	unsigned (*interleave)(const struct cdma_format *format, enum rate rate, unsigned place);
	unsigned reversed_bits; /* the standard's m, for a bit-reversal interleaver */
	struct cdma_rate rates[RATE_COUNT];
};

/* Row `index` of the table, or NULL past its end. */
const struct cdma_format *cdma_format_at(size_t index);
/* NULL if there is no such channel. */
const struct cdma_format *cdma_format_find(enum link_id link, enum channel_id channel, unsigned rc);

/* The rate that carries this many information bits, or RATE_COUNT. */
enum rate cdma_rate_of(const struct cdma_format *format, size_t info_bits);
/* All that goes into the encoder, from the leading bits to the tail. */
unsigned cdma_frame_bits(const struct cdma_format *format, enum rate rate);
/* Against full rate: lower rates are sent weaker, so that a bit has the same energy at each. */
double cdma_amplitude(const struct cdma_format *format, enum rate rate);
