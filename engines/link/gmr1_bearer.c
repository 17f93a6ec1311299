/* The GMR-1 channels as bearers. A row's variant is its channel at the first of its rates. */
#include "engines/link/medium.h"
#include "engines/phy/gmr1/coder.h"

static const struct gmr1_channel *channel_of(const struct channel_format *format)
{
	return &gmr1_channels[format->variant + format->bearer_rate];
}

/* The rate is all there is to choose, and the row lists those. */
static bool check(const struct channel_format *format UNUSED, struct error *error UNUSED)
{
	return true;
}

static struct channel_sizes sizes(const struct channel_format *format)
{
	const struct gmr1_channel *channel = channel_of(format);
	struct channel_sizes sizes = {
		.block_bits = channel->info_bits,
		.nominal_bits = gmr1_frame_bits(channel),
		.symbols = channel->symbols,
		.coding = format->variant + format->bearer_rate,
		.period_us = gmr1_period_us(channel),
		.bursts = channel->bursts,
		.burst_us = gmr1_burst_us(channel),
		.guests_at = channel->side_at,
		.guests = channel->side_bits,
		.latency = gmr1_latency(channel),
		.stateful = gmr1_latency(channel) > 0,
		.has_crc = channel->fields[0].crc_width > 0,
	};

	if (channel->coding == GMR1_SPEECH) {
		sizes.protection = (struct protection){ .group_bits = GMR1_SPEECH_BITS,
							.coded_bits = GMR1_SPEECH_PROTECTED_BITS };
	}
	return sizes;
}

static void *coder_new(const struct channel_format *format, struct coder_tools *tools)
{
	return gmr1_coder_new(channel_of(format), tools->path);
}

static void coder_free(void *coder)
{
	gmr1_coder_free(coder);
}

static double transmit(void *coder, const struct block *block, uint8_t *symbols)
{
	gmr1_transmit(coder, block->data, symbols);
	return 1;
}

static void multiplex(void *coder, int64_t frame, uint8_t *symbols)
{
	gmr1_add_sides(coder, frame, symbols);
}

static void receive(void *coder, const int8_t *soft, struct awgn_level level, struct block *block)
{
	static const enum block_quality qualities[] = {
		[GMR1_GOOD] = BLOCK_GOOD,
		[GMR1_DAMAGED] = BLOCK_DAMAGED,
		[GMR1_NOTHING] = BLOCK_ERASED,
	};
	const enum gmr1_outcome outcome =
		gmr1_receive(coder, soft, level.amplitude, level.sigma, block->data);

	block->quality = qualities[outcome];
	block->bits = outcome == GMR1_NOTHING ? 0 : gmr1_coder_channel(coder)->info_bits;
}

#define BY_OSMO_GMR "osmo-gmr"
#define BY_ITS_PARTS "the standard and osmo-gmr's building blocks"
#define BY_THE_TEXT "the standard's text alone; unconfirmed"

#define L_BAND_MHZ 1542

#define ROW(id, suffix, what, against, ...)                                                        \
	{                                                                                          \
		.name = "gmr1-" suffix, .summary = "GMR-1 " what, .checked = (against),            \
		.variant = (id), .model = 1, .carrier_mhz = L_BAND_MHZ, .resolution_us = 42.7,     \
		.media = { [PHY_CODED] = &symbol_medium }, .check = check, .sizes = sizes,         \
		.coder_new = coder_new, .coder_free = coder_free, .transmit = transmit,            \
		.multiplex = multiplex, .receive = receive, __VA_ARGS__                            \
	}

static const char *const tch3_rates[] = { "m1", "m0", NULL };
static const char *const tch6_rates[] = { "4k8", "2k4", NULL };
static const char *const tch9_rates[] = { "9k6", "4k8", "2k4", NULL };

const struct bearer gmr1_bearers[GMR1_BEARER_COUNT] = {
	ROW(GMR1_TCH3_M1, "tch3", "speech, two frames to a burst", BY_OSMO_GMR,
	    .rates = tch3_rates),
	ROW(GMR1_TCH6_4K8, "tch6", "data in six slots", BY_ITS_PARTS "; puncturing unconfirmed",
	    .rates = tch6_rates),
	ROW(GMR1_TCH9_9K6, "tch9", "data in nine slots",
	    BY_OSMO_GMR "; puncturing unconfirmed at 2k4 and 4k8", .rates = tch9_rates),
	ROW(GMR1_BCCH, "bcch", "broadcast control channel", BY_OSMO_GMR),
	ROW(GMR1_PCH, "pch", "paging channel", BY_OSMO_GMR),
	ROW(GMR1_AGCH, "agch", "access grant channel", BY_OSMO_GMR),
	ROW(GMR1_BACH, "bach", "broadcast alerting channel", BY_THE_TEXT),
	ROW(GMR1_RACH, "rach", "random access channel", BY_OSMO_GMR),
	ROW(GMR1_CBCH, "cbch", "cell broadcast channel",
	    BY_OSMO_GMR "'s PCH; scrambling unconfirmed"),
	ROW(GMR1_SDCCH, "sdcch", "standalone dedicated control channel", BY_ITS_PARTS),
	ROW(GMR1_SACCH, "sacch", "slow associated control channel",
	    BY_ITS_PARTS "; interleaver unconfirmed"),
	ROW(GMR1_FACCH3, "facch3", "fast associated control channel of TCH3", BY_OSMO_GMR),
	ROW(GMR1_FACCH6, "facch6", "fast associated control channel of TCH6", BY_ITS_PARTS),
	ROW(GMR1_FACCH9, "facch9", "fast associated control channel of TCH9", BY_OSMO_GMR),
	ROW(GMR1_TACCH, "tacch", "terminal-to-terminal control channel", BY_ITS_PARTS),
	ROW(GMR1_GBCH, "gbch", "GPS broadcast channel", BY_ITS_PARTS),
	ROW(GMR1_STATUS_POWER, "status-power", "power control status field", BY_THE_TEXT),
	ROW(GMR1_STATUS_NOISE, "status-noise", "comfort noise status field", BY_OSMO_GMR "'s TCH3"),
};
