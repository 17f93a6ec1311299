/* The cdma2000 traffic channels and the IS-95 access channel as bearers. */
#include <stdlib.h>
#include <string.h>

#include "engines/link/medium.h"
#include "engines/phy/cdma/dtx_receiver.h"
#include "engines/phy/cdma/transmitter.h"
#include "engines/phy/is95/format.h"

enum variant { TRAFFIC, ACCESS };

struct coder {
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

	if (format->variant == ACCESS) {
		channel = (struct cdma_channel){ .link = LINK_REVERSE, .rc = 1 };
	} else if (is_sch(format)) {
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

	if (format->variant == ACCESS) {
		return true;
	}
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
		return fail_key(error, "sch-coding",
				"there is no turbo coding at 1x; use conv, or 2x, 4x, 8x or 16x");
	}
	return fail_key(error, "sch-coding",
			"%s RC%u has no turbo coding; use conv, or RC3, 4, 5, 7, 8 or 9", link,
			format->rc);
}

static struct cdma_format coding_of(const struct channel_format *format)
{
	return format->variant == ACCESS ? is95_access_format()
					 : cdma_format_of(channel_of(format));
}

static struct channel_sizes sizes(const struct channel_format *format)
{
	struct cdma_channel channel = channel_of(format);
	struct cdma_format coding = coding_of(format);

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

static void *coder_new(const struct channel_format *format, struct coder_tools *tools)
{
	struct coder *coder = allocate(sizeof(*coder));

	coder->channel = channel_of(format);
	coder->format = coding_of(format);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		coder->amplitudes[rate] = cdma_amplitude(&coder->format, rate);
	}
	if (coder->channel.turbo && !tools->turbo) {
		tools->turbo = turbo_new(tools->path);
	}
	coder->transmitter = cdma_transmitter_new(&coder->format, tools->turbo);
	if (coder->channel.kind == CDMA_FCH) {
		coder->receiver = cdma_receiver_new(&coder->format, tools->path);
	} else {
		coder->dtx = cdma_dtx_new(&coder->format, tools->path, tools->turbo);
	}
	return coder;
}

static void coder_free(void *opaque)
{
	struct coder *coder = opaque;

	cdma_transmitter_free(coder->transmitter);
	cdma_receiver_free(coder->receiver);
	cdma_dtx_free(coder->dtx);
	free(coder);
}

static double transmit(void *opaque, const struct block *block, uint8_t *symbols)
{
	struct coder *coder = opaque;

	if (!block->bits) {
		memset(symbols, 0, coder->format.symbols);
		return 0;
	}
	enum rate rate = block->bits == coder->format.rates[RATE_FULL].layout->info_bits
				 ? RATE_FULL
				 : cdma_rate_of(coder->channel, block->bits);

	cdma_transmit(coder->transmitter, rate, false, block->data, symbols);
	return coder->amplitudes[rate];
}

static void deliver(const struct coder *coder, struct cdma_decision decision, struct block *block)
{
	if (decision.rate == RATE_COUNT) {
		block->bits = 0;
		block->quality = coder->dtx ? BLOCK_SILENT : BLOCK_ERASED;
		return;
	}
	block->bits = (uint16_t)coder->format.rates[decision.rate].layout->info_bits;
	block->quality = decision.damaged ? BLOCK_DAMAGED : BLOCK_GOOD;
}

static void flush(void *opaque)
{
	struct coder *coder = opaque;
	struct cdma_decision decisions[CDMA_DTX_QUEUE];

	if (!coder->queued) {
		return;
	}
	cdma_dtx_decode(coder->dtx, decisions);
	for (size_t i = 0; i < coder->queued; i++) {
		deliver(coder, decisions[i], coder->queue[i]);
	}
	coder->queued = 0;
}

static void receive(void *opaque, const int8_t *soft, struct awgn_level level, struct block *block)
{
	struct coder *coder = opaque;
	struct cdma_levels levels = { .noise_variance = level.sigma * level.sigma };

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		levels.amplitudes[rate] = level.amplitude * coder->amplitudes[rate];
	}
	if (coder->receiver) {
		deliver(coder, cdma_receive(coder->receiver, soft, &levels, block->data), block);
	} else if (cdma_dtx_queue(coder->dtx, soft, &levels, block->data)) {
		coder->queue[coder->queued++] = block;
	} else {
		deliver(coder, (struct cdma_decision){ .rate = RATE_COUNT }, block);
	}
	if (coder->queued == CDMA_DTX_QUEUE) {
		flush(coder);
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
	.resolution_us = 0.8,
	.media = { [PHY_CODED] = &symbol_medium, [PHY_CHIPS] = &chip_medium },
	.check = check,
	.sizes = sizes,
	.has_block = has_block,
	.coder_new = coder_new,
	.coder_free = coder_free,
	.transmit = transmit,
	.receive = receive,
	.flush = flush,
};

/* Its frames follow each other, without probes or slots. */
const struct bearer is95_access_bearer = {
	.name = "is95-access",
	.summary = "IS-95 access channel, 4800 bit/s",
	.checked = "a draft of IS-95, and a separate model",
	.variant = ACCESS,
	.model = 1,
	.carrier_mhz = BAND_CLASS_0_MHZ,
	.resolution_us = 0.8,
	.one_way = true,
	.only_link = LINK_REVERSE,
	.media = { [PHY_CODED] = &symbol_medium, [PHY_CHIPS] = &chip_medium },
	.check = check,
	.sizes = sizes,
	.coder_new = coder_new,
	.coder_free = coder_free,
	.transmit = transmit,
	.receive = receive,
};
