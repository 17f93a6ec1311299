/* docs/validation.md tells which of these parameters could not be confirmed. */
#include "engines/phy/cdma/format.h"

#include <math.h>

#include "engines/base/crc.h"
#include "engines/phy/cdma/interleavers.h"

#define TAIL_BITS 8

static const struct conv_code half = { 9, 2, { 0753, 0561 } };
static const struct conv_code third = { 9, 3, { 0557, 0663, 0711 } };
static const struct conv_code quarter = { 9, 4, { 0765, 0671, 0513, 0473 } };
static const struct conv_code sixth = { 9, 6, { 0457, 0755, 0551, 0637, 0625, 0727 } };

struct frame_sizes {
	struct cdma_layout rates[RATE_COUNT];
	struct cdma_layout multiples[CDMA_KIND_COUNT - CDMA_SCH_2X]; /* from 2x up */
};

#define WITH_CRC16(info_bits)                                                                      \
	{                                                                                          \
		0, info_bits, 16, CRC16_POLYNOMIAL                                                 \
	}

static const struct cdma_layout five_ms = WITH_CRC16(24);

static const struct frame_sizes rc1 = {
	.rates = { { 0, 172, 12, 0xF13 }, { 0, 80, 8, 0x9B }, { 0, 40, 0, 0 }, { 0, 16, 0, 0 } },
};

static const struct frame_sizes rc2 = {
	.rates = { { 1, 267, 12, 0xF13 },
		   { 1, 125, 10, 0x3D9 },
		   { 1, 55, 8, 0x9B },
		   { 1, 21, 6, 0x07 } },
};

static const struct frame_sizes set1 = {
	.rates = { { 0, 172, 12, 0xF13 },
		   { 0, 80, 8, 0x9B },
		   { 0, 40, 6, 0x27 },
		   { 0, 16, 6, 0x27 } },
	.multiples = { WITH_CRC16(360), WITH_CRC16(744), WITH_CRC16(1512), WITH_CRC16(3048) },
};

static const struct frame_sizes set2 = {
	.rates = { { 1, 267, 12, 0xF13 },
		   { 1, 125, 10, 0x3D9 },
		   { 1, 55, 8, 0x9B },
		   { 1, 21, 6, 0x27 } },
	.multiples = { WITH_CRC16(552), WITH_CRC16(1128), WITH_CRC16(2280), WITH_CRC16(4584) },
};

/* A 5 ms frame is never punctured. */
struct puncturing {
	const char *rates[RATE_COUNT];
	const char *multiples[2]; /* from 2x up: convolutional, then turbo */
};

#define AT_EVERY_RATE(pattern)                                                                     \
	{                                                                                          \
		pattern, pattern, pattern, pattern                                                 \
	}
#define DROP_4_OF_12 "110110011011"
#define DROP_4_OF_12_TURBO "110111011010"
#define DROP_8_OF_24 "111010111011101011101010"

static const struct puncturing none;
static const struct puncturing low_rates = { .rates = { NULL, NULL, "111111110", "11110" } };
static const struct puncturing forward_rc2 = { .rates = AT_EVERY_RATE("110101") };
static const struct puncturing forward_rc5 = { AT_EVERY_RATE(DROP_4_OF_12),
					       { DROP_4_OF_12, DROP_4_OF_12_TURBO } };
static const struct puncturing reverse_rc4 = { AT_EVERY_RATE(DROP_8_OF_24),
					       { DROP_4_OF_12, DROP_4_OF_12_TURBO } };
static const struct puncturing reverse_rc6 = { .rates = AT_EVERY_RATE(DROP_8_OF_24) };

struct coding {
	const struct conv_code *code;
	unsigned copies; /* at full rate; from 2x up there is one */
};

static const struct configuration {
	const struct frame_sizes *sizes;
	cdma_interleaver *interleave;
	const struct puncturing *puncturing;
	struct coding usual;
	struct coding five_ms; /* without it there is only the FCH */
	bool has_turbo;
} configurations[LINK_COUNT][CDMA_MAX_RC + 1] = {
	[LINK_FORWARD] = {
		[1] = { &rc1, cdma_by_bit_reversal, &none, { &half, 1 }, { NULL, 0 }, false },
		[2] = { &rc2, cdma_by_bit_reversal, &forward_rc2, { &half, 1 }, { NULL, 0 }, false },
		[3] = { &set1, cdma_from_both_ends, &low_rates, { &quarter, 1 }, { &quarter, 1 }, true },
		[4] = { &set1, cdma_from_both_ends, &low_rates, { &half, 1 }, { &half, 1 }, true },
		[5] = { &set2, cdma_from_both_ends, &forward_rc5, { &quarter, 1 }, { &quarter, 1 }, true },
		[6] = { &set1, cdma_by_thirds, &low_rates, { &sixth, 1 }, { &sixth, 1 }, false },
		[7] = { &set1, cdma_by_thirds, &low_rates, { &third, 1 }, { &third, 1 }, true },
		[8] = { &set2, cdma_by_thirds, &none, { &quarter, 1 }, { &third, 2 }, true },
		[9] = { &set2, cdma_by_thirds, &none, { &half, 1 }, { &third, 1 }, true },
	},
	[LINK_REVERSE] = {
		[1] = { &rc1, cdma_by_rows, &none, { &third, 1 }, { NULL, 0 }, false },
		[2] = { &rc2, cdma_by_rows, &none, { &half, 1 }, { NULL, 0 }, false },
		[3] = { &set1, cdma_by_bit_reversal, &low_rates, { &quarter, 2 }, { &quarter, 2 }, true },
		[4] = { &set2, cdma_by_bit_reversal, &reverse_rc4, { &quarter, 2 }, { &quarter, 2 }, true },
		[5] = { &set1, cdma_by_bit_reversal, &low_rates, { &quarter, 2 }, { &quarter, 2 }, true },
		[6] = { &set2, cdma_by_bit_reversal, &reverse_rc6, { &quarter, 2 }, { &quarter, 2 }, true },
	},
};

static const struct configuration *configuration_of(struct cdma_channel channel)
{
	return &configurations[channel.link][channel.rc];
}

bool cdma_exists(struct cdma_channel channel)
{
	if (!rc_rate_set(channel.link, channel.rc) || channel.kind >= CDMA_KIND_COUNT) {
		return false;
	}
	const struct configuration *row = configuration_of(channel);

	if (channel.turbo) {
		return row->has_turbo && channel.kind >= CDMA_SCH_2X;
	}
	return channel.kind == CDMA_FCH || row->five_ms.code;
}

static const struct cdma_layout *layout_of(struct cdma_channel channel, enum rate rate)
{
	const struct frame_sizes *sizes = configuration_of(channel)->sizes;

	if (channel.kind != CDMA_FCH && rate != RATE_FULL) {
		return NULL;
	}
	if (channel.kind >= CDMA_SCH_2X) {
		return &sizes->multiples[channel.kind - CDMA_SCH_2X];
	}
	return channel.kind == CDMA_5MS ? &five_ms : &sizes->rates[rate];
}

static struct cdma_rate rate_row(struct cdma_channel channel, enum rate rate)
{
	const struct configuration *row = configuration_of(channel);
	const struct cdma_layout *layout = layout_of(channel, rate);

	if (channel.kind >= CDMA_SCH_2X) {
		return (struct cdma_rate){ layout, 1, row->puncturing->multiples[channel.turbo] };
	}
	if (channel.kind == CDMA_5MS) {
		return (struct cdma_rate){ layout, row->five_ms.copies, NULL };
	}
	return (struct cdma_rate){ layout, row->usual.copies << rate,
				   row->puncturing->rates[rate] };
}

static unsigned count_kept(unsigned symbols, const char *pattern)
{
	unsigned period = 0;
	unsigned kept = 0;

	for (; pattern && pattern[period]; period++) {
		kept += pattern[period] == '1';
	}
	return period ? symbols / period * kept : symbols;
}

struct cdma_format cdma_format_of(struct cdma_channel channel)
{
	const struct configuration *row = configuration_of(channel);
	struct cdma_format format = {
		.code = channel.kind == CDMA_5MS ? row->five_ms.code : row->usual.code,
		.interleave = row->interleave,
	};

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		format.rates[rate] = rate_row(channel, rate);
	}
	const struct cdma_rate *full = &format.rates[RATE_FULL];
	unsigned bits = cdma_frame_bits(&format, RATE_FULL);

	format.symbols = count_kept(bits * format.code->outputs * full->copies, full->puncturing);
	if (channel.turbo) {
		/* The turbo code makes its own tail, and takes the other two zeros as data. */
		format.turbo = (struct turbo_code){ (uint16_t)(bits - TURBO_TAIL_BITS),
						    (uint8_t)format.code->outputs };
	}
	return format;
}

enum rate cdma_rate_of(struct cdma_channel channel, size_t info_bits)
{
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		const struct cdma_layout *layout = layout_of(channel, rate);

		if (layout && layout->info_bits == info_bits) {
			return rate;
		}
	}
	return RATE_COUNT;
}

unsigned cdma_frame_bits(const struct cdma_format *format, enum rate rate)
{
	const struct cdma_layout *layout = format->rates[rate].layout;

	return layout ? layout->lead_bits + layout->info_bits + layout->crc_bits + TAIL_BITS : 0;
}

double cdma_amplitude(const struct cdma_format *format, enum rate rate)
{
	return sqrt((double)cdma_frame_bits(format, rate) / cdma_frame_bits(format, RATE_FULL));
}
