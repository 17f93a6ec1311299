/* The cdma2000 traffic channels as a bearer. */
#include <stdlib.h>

#include "engines/link/bearer.h"
#include "engines/phy/cdma/receiver.h"
#include "engines/phy/cdma/transmitter.h"

struct modem {
	const struct cdma_format *format;
	double amplitudes[RATE_COUNT];
	struct cdma_transmitter *transmitter;
	struct cdma_receiver *receiver;
};

static const struct cdma_format *find(const struct channel_format *format)
{
	return cdma_format_find(format->link, format->channel, format->rc);
}

static bool check(const struct channel_format *format, struct error *error)
{
	if (!cdma_format_find(format->link, CHANNEL_FCH, format->rc)) {
		return fail(error, "RC%u is not implemented; use rc 1 or 2", format->rc);
	}
	if (!find(format)) {
		return fail(error, "RC%u has no %s; use the fch", format->rc,
			    channel_names[format->channel]);
	}
	return true;
}

static struct channel_sizes sizes(const struct channel_format *format)
{
	const struct cdma_format *row = find(format);

	return (struct channel_sizes){ .block_bits = row->rates[RATE_FULL].layout->info_bits,
				       .nominal_bits = cdma_frame_bits(row, RATE_FULL),
				       .symbols = row->symbols };
}

static bool has_block(const struct channel_format *format, size_t bits)
{
	return cdma_rate_of(find(format), bits) != RATE_COUNT;
}

static void *modem_new(const struct channel_format *format, enum cpu_path path)
{
	struct modem *modem = allocate(sizeof(*modem));

	modem->format = find(format);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		modem->amplitudes[rate] = cdma_amplitude(modem->format, rate);
	}
	modem->transmitter = cdma_transmitter_new(modem->format);
	modem->receiver = cdma_receiver_new(modem->format, path);
	return modem;
}

static void modem_free(void *opaque)
{
	struct modem *modem = opaque;

	cdma_transmitter_free(modem->transmitter);
	cdma_receiver_free(modem->receiver);
	free(modem);
}

static double transmit(void *opaque, const struct block *block, uint8_t *symbols)
{
	struct modem *modem = opaque;
	enum rate rate = cdma_rate_of(modem->format, block->bits);

	cdma_transmit(modem->transmitter, rate, block->data, symbols);
	return modem->amplitudes[rate];
}

static void receive(void *opaque, const int8_t *soft, struct awgn_level level, struct block *block)
{
	struct modem *modem = opaque;
	struct cdma_levels levels = { .noise_variance = level.sigma * level.sigma };

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		levels.amplitudes[rate] = level.amplitude * modem->amplitudes[rate];
	}
	struct cdma_decision decision = cdma_receive(modem->receiver, soft, &levels, block->data);

	if (decision.rate == RATE_COUNT) {
		block->bits = 0;
		block->quality = BLOCK_ERASED;
		return;
	}
	block->bits = (uint16_t)modem->format->rates[decision.rate].layout->info_bits;
	block->quality = decision.crc_failed ? BLOCK_DAMAGED : BLOCK_GOOD;
}

const struct bearer cdma_bearer = {
	.name = "cdma",
	.check = check,
	.sizes = sizes,
	.has_block = has_block,
	.modem_new = modem_new,
	.modem_free = modem_free,
	.transmit = transmit,
	.receive = receive,
};
