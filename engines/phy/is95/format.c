#include "engines/phy/is95/format.h"

#include "engines/base/bits.h"

/* 6.1.3.1.5: the array of 32 rows is written by columns, and its rows are read bit-reversed. */
static unsigned by_reversed_rows(unsigned symbols, unsigned copies UNUSED, unsigned place)
{
	unsigned columns = symbols / 32;

	return place % columns * 32 + bits_reverse(place / columns, 5);
}

/* 6.1.3.2: the code of the traffic channel, each symbol twice, and no CRC. */
struct cdma_format is95_access_format(void)
{
	static const struct cdma_layout layout = { .info_bits = IS95_ACCESS_BITS };
	struct cdma_format traffic =
		cdma_format_of((struct cdma_channel){ .link = LINK_REVERSE, .rc = 1 });

	return (struct cdma_format){
		.symbols = traffic.symbols,
		.code = traffic.code,
		.interleave = by_reversed_rows,
		.rates[RATE_FULL] = { .layout = &layout, .copies = 2 },
	};
}

static struct cdma_channel traffic_channel(const struct is95_channel *channel)
{
	enum cdma_kind kind = channel->id == CHANNEL_FCH ? CDMA_FCH : CDMA_DCCH;

	if (channel->id >= CHANNEL_SCH0) {
		kind = CDMA_SCH_1X + (unsigned)__builtin_ctz(MAX(channel->multiple, 1));
	}
	return (struct cdma_channel){ channel->link, channel->rc, kind, channel->turbo };
}

bool is95_codes_alike(const struct is95_channel *a, const struct is95_channel *b)
{
	return a->link == b->link && a->rc == b->rc && a->kind == b->kind && a->turbo == b->turbo &&
	       traffic_channel(a).kind == traffic_channel(b).kind;
}

struct walsh is95_cover(const struct is95_channel *channel)
{
	return (struct walsh){ channel->walsh,
			       forward_walsh_length(channel->rc, channel->multiple) };
}

struct cdma_format is95_format(const struct is95_channel *channel)
{
	return channel->kind == IS95_ACCESS ? is95_access_format()
					    : cdma_format_of(traffic_channel(channel));
}

enum rate is95_rate_of(const struct is95_channel *channel, size_t info_bits)
{
	if (channel->kind == IS95_ACCESS) {
		return info_bits == IS95_ACCESS_BITS ? RATE_FULL : RATE_COUNT;
	}
	return cdma_rate_of(traffic_channel(channel), info_bits);
}
