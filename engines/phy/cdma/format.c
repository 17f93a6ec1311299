#include "engines/phy/cdma/format.h"

#include <math.h>

#include "engines/base/bits.h"

static const struct conv_code half_rate_code = { 9, 2, { 0753, 0561 } };
static const struct conv_code third_rate_code = { 9, 3, { 0557, 0663, 0711 } };

static const struct cdma_layout rc1[RATE_COUNT] = {
	{ 0, 172, 12, 0xF13 },
	{ 0, 80, 8, 0x9B },
	{ 0, 40, 0, 0 },
	{ 0, 16, 0, 0 },
};

static const struct cdma_layout rc2[RATE_COUNT] = {
	{ 1, 267, 12, 0xF13 },
	{ 1, 125, 10, 0x3D9 },
	{ 1, 55, 8, 0x9B },
	{ 1, 21, 6, 0x07 },
};

static unsigned by_bit_reversal(const struct cdma_format *format, enum rate rate UNUSED,
				unsigned place)
{
	unsigned m = format->reversed_bits;
	unsigned j = format->symbols >> m;

	return (place % j << m) + bits_reverse(place / j, m);
}

/*
 * The array is written by columns and read by rows, in an order that makes each power control
 * group (two rows) come out as many times running as its symbols were repeated.
 */
static unsigned by_rows(const struct cdma_format *format, enum rate rate, unsigned place)
{
	const unsigned rows = 32;
	unsigned columns = format->symbols / rows;
	unsigned copies = format->rates[rate].copies;
	unsigned turn = place / columns;
	unsigned in_group = turn % (2 * copies);
	unsigned row = turn - in_group + in_group / 2 + copies * (turn % 2);

	return place % columns * rows + row;
}

#define FOUR_RATES(layouts, puncturing)                                                            \
	{                                                                                          \
		{ &(layouts)[RATE_FULL], 1, puncturing },                                          \
			{ &(layouts)[RATE_HALF], 2, puncturing },                                  \
			{ &(layouts)[RATE_QUARTER], 4, puncturing },                               \
			{ &(layouts)[RATE_EIGHTH], 8, puncturing },                                \
	}

static const struct cdma_format formats[] = {
	{ "is95-fwd-rc1", LINK_FORWARD, CHANNEL_FCH, 1, 384, &half_rate_code, by_bit_reversal, 6,
	  FOUR_RATES(rc1, NULL) },
	{ "is95-fwd-rc2", LINK_FORWARD, CHANNEL_FCH, 2, 384, &half_rate_code, by_bit_reversal, 6,
	  FOUR_RATES(rc2, "110101") },
	{ "is95-rev-rc1", LINK_REVERSE, CHANNEL_FCH, 1, 576, &third_rate_code, by_rows, 0,
	  FOUR_RATES(rc1, NULL) },
	{ "is95-rev-rc2", LINK_REVERSE, CHANNEL_FCH, 2, 576, &half_rate_code, by_rows, 0,
	  FOUR_RATES(rc2, NULL) },
};

const struct cdma_format *cdma_format_at(size_t index)
{
	return index < ARRAY_SIZE(formats) ? &formats[index] : NULL;
}

const struct cdma_format *cdma_format_find(enum link_id link, enum channel_id channel, unsigned rc)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (formats[i].link == link && formats[i].channel == channel &&
		    formats[i].rc == rc) {
			return &formats[i];
		}
	}
	return NULL;
}

enum rate cdma_rate_of(const struct cdma_format *format, size_t info_bits)
{
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		const struct cdma_layout *layout = format->rates[rate].layout;

		if (layout && layout->info_bits == info_bits) {
			return rate;
		}
	}
	return RATE_COUNT;
}

unsigned cdma_frame_bits(const struct cdma_format *format, enum rate rate)
{
	const struct cdma_layout *layout = format->rates[rate].layout;

	if (!layout) {
		return 0;
	}
	return layout->lead_bits + layout->info_bits + layout->crc_bits + format->code->constraint -
	       1;
}

double cdma_amplitude(const struct cdma_format *format, enum rate rate)
{
	return sqrt((double)cdma_frame_bits(format, rate) / cdma_frame_bits(format, RATE_FULL));
}
