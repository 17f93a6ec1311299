#include "engines/phy/cdma/chain.h"

#include <stdlib.h>
#include <string.h>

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
		origins[place] = kept[format->interleave(format, rate, place)];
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
