/* The coding of each cdma2000 traffic channel, as data. */
#pragma once

#include "engines/base/air.h"
#include "engines/phy/coding/conv.h"
#include "engines/phy/coding/turbo.h"

/* The kinds of frame. All but the first have full rate alone, and may be left out. */
enum cdma_kind {
	CDMA_FCH,
	CDMA_DCCH,
	CDMA_5MS, /* on the FCH or the DCCH */
	CDMA_SCH_1X,
	CDMA_SCH_2X,
	CDMA_SCH_4X,
	CDMA_SCH_8X,
	CDMA_SCH_16X,
	CDMA_KIND_COUNT,
};

#define CDMA_MAX_RC 9

/* All that decides a frame's coding. */
struct cdma_channel {
	enum link_id link;
	unsigned rc;
	enum cdma_kind kind;
	bool turbo;
};

/* A frame is leading zeros, information bits, a CRC over both, and a tail of zeros. */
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

/* Which of the interleaver's `symbols` inputs is sent in this place. */
typedef unsigned cdma_interleaver(unsigned symbols, unsigned copies, unsigned place);

struct cdma_format {
	unsigned symbols; /* in a frame, at every rate */
	const struct conv_code *code;
	struct turbo_code turbo; /* takes the place of `code`, unless its bits are 0 */
	cdma_interleaver *interleave;
	struct cdma_rate rates[RATE_COUNT];
};

/* The functions below take only a channel that exists. */
bool cdma_exists(struct cdma_channel channel);
struct cdma_format cdma_format_of(struct cdma_channel channel);
/* The rate that carries this many information bits, or RATE_COUNT. */
enum rate cdma_rate_of(struct cdma_channel channel, size_t info_bits);

/* From the leading bits to the tail. */
unsigned cdma_frame_bits(const struct cdma_format *format, enum rate rate);
/* Against full rate: lower rates are sent weaker, so that a bit has the same energy at each. */
double cdma_amplitude(const struct cdma_format *format, enum rate rate);
