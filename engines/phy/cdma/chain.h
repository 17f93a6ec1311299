/* What the transmitter and the receiver of a traffic channel both derive from its format. */
#pragma once

#include "engines/base/crc.h"
#include "engines/phy/cdma/format.h"

/* One rate of a channel. All is zero for a rate that the channel lacks. */
struct cdma_chain {
	const struct cdma_layout *layout;
	size_t frame_bits;
	size_t code_symbols;
	double mean_copies; /* of a code symbol, and at least 1 */
	struct crc_table crc;
	/* Repetition, puncturing and interleaving in one: the code symbol sent in each place. */
	uint16_t *origins;
};

void cdma_chains_init(struct cdma_chain chains[RATE_COUNT], const struct cdma_format *format);
void cdma_chains_release(struct cdma_chain chains[RATE_COUNT]);

bool cdma_crc_fails(const struct cdma_chain *chain, const uint8_t *frame);
/* Whether a full-rate frame's information is one octet over and over, after two of any kind. */
bool cdma_is_pattern(const struct cdma_chain *chain, const uint8_t *frame);
/* What brings the sum of each code symbol's copies to the level that the Viterbi decoder wants. */
double cdma_viterbi_gain(const struct cdma_chain *chain, double amplitude, double noise_variance);
