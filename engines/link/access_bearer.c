/* The IS-95 access channel as a bearer: its frames one after another, without probes or slots. */
#include <stdlib.h>

#include "engines/link/medium.h"
#include "engines/phy/cdma/receiver.h"
#include "engines/phy/cdma/transmitter.h"
#include "engines/phy/is95/format.h"

struct modem {
	struct cdma_transmitter *transmitter;
	struct cdma_receiver *receiver;
};

static bool check(const struct channel_format *format UNUSED, struct error *error UNUSED)
{
	return true;
}

static struct channel_sizes sizes(const struct channel_format *format UNUSED)
{
	struct cdma_format coding = is95_access_format();

	return (struct channel_sizes){
		.block_bits = IS95_ACCESS_BITS,
		.nominal_bits = cdma_frame_bits(&coding, RATE_FULL),
		.symbols = coding.symbols,
		.period_us = FRAME_US,
	};
}

static void *modem_new(const struct channel_format *format UNUSED, struct modem_tools *tools)
{
	struct cdma_format coding = is95_access_format();
	struct modem *modem = allocate(sizeof(*modem));

	modem->transmitter = cdma_transmitter_new(&coding, NULL);
	modem->receiver = cdma_receiver_new(&coding, tools->path);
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

	cdma_transmit(modem->transmitter, RATE_FULL, block->data, symbols);
	return 1;
}

static void receive(void *opaque, const int8_t *soft, struct awgn_level level, struct block *block)
{
	struct modem *modem = opaque;
	struct cdma_levels levels = { { level.amplitude }, level.sigma * level.sigma };
	bool heard = cdma_receive(modem->receiver, soft, &levels, block->data).rate == RATE_FULL;

	block->bits = heard ? IS95_ACCESS_BITS : 0;
	block->quality = heard ? BLOCK_GOOD : BLOCK_ERASED;
}

const struct bearer is95_access_bearer = {
	.name = "is95-access",
	.summary = "IS-95 access channel, 4800 bit/s",
	.checked = "a draft of IS-95, and a separate model",
	.model = 1,
	.carrier_mhz = BAND_CLASS_0_MHZ,
	.one_way = true,
	.only_link = LINK_REVERSE,
	.media = { [PHY_CODED] = &symbol_medium, [PHY_CHIPS] = &chip_medium },
	.check = check,
	.sizes = sizes,
	.modem_new = modem_new,
	.modem_free = modem_free,
	.transmit = transmit,
	.receive = receive,
};
