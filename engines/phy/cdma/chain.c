#include "engines/phy/cdma/chain.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/phy/coding/viterbi.h"

static uint16_t *trace_origins(const struct cdma_format *format, enum rate rate)
{
	const struct cdma_rate *row = &format->rates[rate];
	const char *pattern = row->puncturing ? row->puncturing : "1";
	size_t period = strlen(pattern);
	uint16_t *kept = allocate(format->symbols * sizeof(*kept));
	uint16_t *origins = allocate(format->symbols * sizeof(*origins));

	for (size_t copy = 0, count = 0; count < format->symbols; copy++) {
		if (pattern[copy % period] == '1') {
			kept[count++] = (uint16_t)(copy / row->copies);
		}
	}
	for (unsigned place = 0; place < format->symbols; place++) {
		origins[place] = kept[format->interleave(format->symbols, row->copies, place)];
	}
	free(kept);
	return origins;
}

void cdma_chains_init(struct cdma_chain chains[RATE_COUNT], const struct cdma_format *format)
{
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		const struct cdma_layout *layout = format->rates[rate].layout;
		struct cdma_chain *chain = &chains[rate];

		*chain = (struct cdma_chain){ .layout = layout };
		if (!layout) {
			continue;
		}
		chain->frame_bits = cdma_frame_bits(format, rate);
		chain->code_symbols = chain->frame_bits * format->code->outputs;
		chain->mean_copies = MAX(1, format->symbols / (double)chain->code_symbols);
		chain->origins = trace_origins(format, rate);
		if (layout->crc_bits) {
			crc_table_init(&chain->crc, layout->crc_polynomial, layout->crc_bits);
		}
	}
}

void cdma_chains_release(struct cdma_chain chains[RATE_COUNT])
{
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		free(chains[rate].origins);
	}
}

bool cdma_crc_fails(const struct cdma_chain *chain, const uint8_t *frame)
{
	const struct cdma_layout *layout = chain->layout;
	size_t covered = layout->lead_bits + layout->info_bits;

	/* A frame followed by its own CRC leaves no remainder. */
	return layout->crc_bits && crc_table_bits(&chain->crc, frame, covered + layout->crc_bits);
}

bool cdma_is_pattern(const struct cdma_chain *chain, const uint8_t *frame)
{
	return memcmp(frame + 2, frame + 3, chain->layout->info_bits / 8 - 3) == 0;
}

double cdma_viterbi_gain(const struct cdma_chain *chain, double amplitude, double noise_variance)
{
	double copies = chain->mean_copies;
	double rms = sqrt(copies * (copies * amplitude * amplitude + noise_variance));

	return VITERBI_RMS / MAX(rms, 1);
}
