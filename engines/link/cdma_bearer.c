/* The cdma2000 traffic channels as a bearer. */
#include <stdlib.h>
#include <string.h>

#include "engines/link/medium.h"
#include "engines/phy/cdma/dtx_receiver.h"
#include "engines/phy/cdma/transmitter.h"

struct modem {
	struct cdma_channel channel;
	struct cdma_format format;
	double amplitudes[RATE_COUNT];
	struct cdma_transmitter *transmitter;
	/* One of these two. */
	struct cdma_receiver *receiver;
	struct cdma_dtx_receiver *dtx;
	size_t queued;
	struct block *queue[CDMA_DTX_QUEUE];
};

static bool is_sch(const struct channel_format *format)
{
	return format->channel == CHANNEL_SCH0 || format->channel == CHANNEL_SCH1;
}

static struct cdma_channel channel_of(const struct channel_format *format)
{
	struct cdma_channel channel = { .link = format->link, .rc = format->rc };

	if (is_sch(format)) {
		channel.kind = CDMA_SCH_1X + (unsigned)__builtin_ctz(MAX(format->sch_rate, 1));
		channel.turbo = format->turbo;
	} else if (format->frame_ms == 5) {
		channel.kind = CDMA_5MS;
	} else {
		channel.kind = format->channel == CHANNEL_DCCH ? CDMA_DCCH : CDMA_FCH;
	}
	return channel;
}

static bool check_frame(const struct channel_format *format, struct error *error)
{
	const char *name = channel_names[format->channel];
	unsigned ms = format->frame_ms ? format->frame_ms : 20;
	unsigned rate = format->sch_rate;

	if (ms != 20 && (is_sch(format) ? ms != 40 && ms != 80 : ms != 5)) {
		return fail(error, "the %s has no %u ms frames; use %s ms", name, ms,
			    is_sch(format) ? "20, 40 or 80" : "5 or 20");
	}
	if (is_sch(format) && (rate > 16 || rate & (rate - 1))) {
		return fail(error, "the %s has no rate %ux; use 1x, 2x, 4x, 8x or 16x", name, rate);
	}
	return true;
}

static bool check(const struct channel_format *format, struct error *error)
{
	const char *link = link_names[format->link];
	const unsigned last_rc = format->link == LINK_FORWARD ? CDMA_MAX_RC : 6;
	struct cdma_channel channel = channel_of(format);

	if (!rc_rate_set(format->link, format->rc)) {
		return fail(error, "there is no %s RC%u; use rc 1 to %u", link, format->rc,
			    last_rc);
	}
	if (!check_frame(format, error)) {
		return false;
	}
	if (cdma_exists(channel)) {
		return true;
	}
	if (format->rc < 3) {
		return fail(error,
			    "RC%u has no %s; use the fch with 20 ms frames, or %s RC3 to RC%u",
			    format->rc,
			    format->channel == CHANNEL_FCH ? "5 ms frames"
							   : channel_names[format->channel],
			    link, last_rc);
	}
	if (channel.kind == CDMA_SCH_1X &&
	    cdma_exists((struct cdma_channel){ channel.link, channel.rc, CDMA_SCH_2X, true })) {
		return fail(error,
			    "there is no turbo coding at 1x; use conv, or 2x, 4x, 8x or 16x");
	}
	return fail(error, "%s RC%u has no turbo coding; use conv, or RC3, 4, 5, 7, 8 or 9", link,
		    format->rc);
}

static struct channel_sizes sizes(const struct channel_format *format)
{
	struct cdma_channel channel = channel_of(format);
	struct cdma_format coding = cdma_format_of(channel);

	return (struct channel_sizes){
		.block_bits = coding.rates[RATE_FULL].layout->info_bits,
		.nominal_bits = cdma_frame_bits(&coding, RATE_FULL),
		.symbols = coding.symbols,
		.coding = ((channel.rc * CDMA_KIND_COUNT + channel.kind) * LINK_COUNT +
			   channel.link) *
				  2 +
			  channel.turbo,
		.period_us = format->frame_ms ? format->frame_ms * 1000 : FRAME_US,
	};
}

static bool has_block(const struct channel_format *format, size_t bits)
{
	struct cdma_channel channel = channel_of(format);

	return bits ? cdma_rate_of(channel, bits) != RATE_COUNT : channel.kind != CDMA_FCH;
}

static void *modem_new(const struct channel_format *format, struct modem_tools *tools)
{
	struct modem *modem = allocate(sizeof(*modem));

	modem->channel = channel_of(format);
	modem->format = cdma_format_of(modem->channel);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		modem->amplitudes[rate] = cdma_amplitude(&modem->format, rate);
	}
	if (modem->channel.turbo && !tools->turbo) {
		tools->turbo = turbo_new(tools->path);
	}
	modem->transmitter = cdma_transmitter_new(&modem->format, tools->turbo);
	if (modem->channel.kind == CDMA_FCH) {
		modem->receiver = cdma_receiver_new(&modem->format, tools->path);
	} else {
		modem->dtx = cdma_dtx_new(&modem->format, tools->path, tools->turbo);
	}
	return modem;
}

static void modem_free(void *opaque)
{
	struct modem *modem = opaque;

	cdma_transmitter_free(modem->transmitter);
	cdma_receiver_free(modem->receiver);
	cdma_dtx_free(modem->dtx);
	free(modem);
}

static double transmit(void *opaque, const struct block *block, uint8_t *symbols)
{
	struct modem *modem = opaque;

	if (!block->bits) {
		memset(symbols, 0, modem->format.symbols);
		return 0;
	}
	enum rate rate = cdma_rate_of(modem->channel, block->bits);

	cdma_transmit(modem->transmitter, rate, block->data, symbols);
	return modem->amplitudes[rate];
}

static void deliver(const struct modem *modem, struct cdma_decision decision, struct block *block)
{
	if (decision.rate == RATE_COUNT) {
		block->bits = 0;
		block->quality = modem->dtx ? BLOCK_SILENT : BLOCK_ERASED;
		return;
	}
	block->bits = (uint16_t)modem->format.rates[decision.rate].layout->info_bits;
	block->quality = decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD;
}

static void flush(void *opaque)
{
	struct modem *modem = opaque;
	struct cdma_decision decisions[CDMA_DTX_QUEUE];

	if (!modem->queued) {
		return;
	}
	cdma_dtx_decode(modem->dtx, decisions);
	for (size_t i = 0; i < modem->queued; i++) {
		deliver(modem, decisions[i], modem->queue[i]);
	}
	modem->queued = 0;
}

static void receive(void *opaque, const int8_t *soft, struct awgn_level level, struct block *block)
{
	struct modem *modem = opaque;
	struct cdma_levels levels = { .noise_variance = level.sigma * level.sigma };

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		levels.amplitudes[rate] = level.amplitude * modem->amplitudes[rate];
	}
	if (modem->receiver) {
		deliver(modem, cdma_receive(modem->receiver, soft, &levels, block->data), block);
	} else if (cdma_dtx_queue(modem->dtx, soft, &levels, block->data)) {
		modem->queue[modem->queued++] = block;
	} else {
		deliver(modem, (struct cdma_decision){ .rate = RATE_COUNT }, block);
	}
	if (modem->queued == CDMA_DTX_QUEUE) {
		flush(modem);
	}
}

const struct bearer cdma_bearer = {
	.name = "cdma",
	.summary = "IS-95 and cdma2000 traffic channels, chosen by rc and channels",
	.checked = "a draft of IS-95 for reverse RC1; secondary sources for the rest",
	.model = 1,
	.multiplexed = true,
	.shares_ior = true,
	.power_control = true,
	.carrier_mhz = BAND_CLASS_0_MHZ,
	.media = { [PHY_CODED] = &symbol_medium, [PHY_CHIPS] = &chip_medium },
	.check = check,
	.sizes = sizes,
	.has_block = has_block,
	.modem_new = modem_new,
	.modem_free = modem_free,
	.transmit = transmit,
	.receive = receive,
	.flush = flush,
};
