/* What the transmitter and the receiver of a traffic channel both derive from its format. */
#pragma once

#include "engines/base/crc.h"
#include "engines/phy/cdma/format.h"

/* One rate of a channel. All is zero for a rate that the channel lacks. */
struct cdma_chain {
	const struct cdma_layout *layout;
	size_t frame_bits;
	size_t code_symbols;
	struct crc_table crc;
	/* Repetition, puncturing and interleaving in one: the code symbol sent in each place. */
	uint16_t *origins;
};

void cdma_chains_init(struct cdma_chain chains[RATE_COUNT], const struct cdma_format *format);
void cdma_chains_release(struct cdma_chain chains[RATE_COUNT]);
