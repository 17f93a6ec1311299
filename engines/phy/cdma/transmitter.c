#include "engines/phy/cdma/transmitter.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/phy/cdma/chain.h"
#include "engines/phy/coding/placing.h"

struct cdma_transmitter {
	enum cpu_path path;
	size_t symbols;
	struct cdma_chain chains[RATE_COUNT];
	struct conv_encoder encoder;
	struct turbo_code turbo_code;
	struct turbo *turbo;
	uint8_t *frame;
	uint8_t *coded;
};

struct cdma_transmitter *cdma_transmitter_new(const struct cdma_format *format, struct turbo *turbo)
{
	struct cdma_transmitter *transmitter = allocate(sizeof(*transmitter));
	const struct cdma_chain *longest = &transmitter->chains[RATE_FULL];

	transmitter->path = cpu_path();
	transmitter->symbols = format->symbols;
	cdma_chains_init(transmitter->chains, format);
	conv_encoder_init(&transmitter->encoder, format->code);
	transmitter->turbo_code = format->turbo;
	transmitter->turbo = turbo;
	transmitter->frame = allocate(OCTETS(longest->frame_bits));
	transmitter->coded = allocate(longest->code_symbols + MAX(CONV_SLACK, PLACING_SLACK));
	return transmitter;
}

void cdma_transmitter_free(struct cdma_transmitter *transmitter)
{
	if (!transmitter) {
		return;
	}
	cdma_chains_release(transmitter->chains);
	free(transmitter->frame);
	free(transmitter->coded);
	free(transmitter);
}

static void build_frame(const struct cdma_chain *chain, bool lead, const uint8_t *info,
			uint8_t *frame)
{
	const struct cdma_layout *layout = chain->layout;
	size_t covered = layout->lead_bits + layout->info_bits;

	memset(frame, 0, OCTETS(chain->frame_bits));
	frame[0] = (uint8_t)((lead && layout->lead_bits) << 7);
	bits_copy(frame, layout->lead_bits, info, 0, layout->info_bits);
	if (layout->crc_bits) {
		bits_put(frame, covered, layout->crc_bits,
			 crc_table_bits(&chain->crc, frame, covered));
	}
}

void cdma_transmit(struct cdma_transmitter *transmitter, enum rate rate, bool lead,
		   const uint8_t *info, uint8_t *symbols)
{
	const struct cdma_chain *chain = &transmitter->chains[rate];
	uint8_t *coded = transmitter->coded;

	build_frame(chain, lead, info, transmitter->frame);
	if (transmitter->turbo_code.bits) {
		turbo_encode(transmitter->turbo, transmitter->turbo_code, transmitter->frame,
			     coded);
	} else {
		conv_encode(&transmitter->encoder, transmitter->frame, chain->frame_bits, coded);
	}
	place_symbols(transmitter->path, coded, chain->code_symbols, chain->origins,
		      transmitter->symbols, symbols);
}
