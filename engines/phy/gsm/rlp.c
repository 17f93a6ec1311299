#include "engines/phy/gsm/rlp.h"

#include <string.h>

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/signals.h"
#include "engines/phy/gsm/v110.h"
#include "engines/phy/gsm/wide.h"

#define FCS_POLYNOMIAL 0xBBA1B5
#define FCS_BITS 24
#define QUARTERS 4
#define HALVES 2

void rlp_fcs_init(struct crc_table *table)
{
	crc_table_init(table, FCS_POLYNOMIAL, FCS_BITS);
}

static uint64_t fcs_of(const struct crc_table *table, const uint8_t *frame, size_t octets)
{
	return crc_table_bits(table, frame, 8 * (octets - RLP_FCS_OCTETS)) ^ wide_ones(FCS_BITS);
}

void rlp_fcs_append(const struct crc_table *table, uint8_t *frame, size_t octets)
{
	octets_put(frame + octets - RLP_FCS_OCTETS, RLP_FCS_OCTETS, fcs_of(table, frame, octets));
}

bool rlp_fcs_holds(const struct crc_table *table, const uint8_t *frame, size_t octets)
{
	return octets_get(frame + octets - RLP_FCS_OCTETS, RLP_FCS_OCTETS) ==
	       fcs_of(table, frame, octets);
}

/* E1 is DTX, and E2 and E3 count the quarters (15.1). */
void rlp_to_v110(const uint8_t frame[RLP_SHORT_OCTETS], unsigned signals, uint8_t *stream)
{
	for (unsigned i = 0; i < QUARTERS; i++) {
		uint64_t quarter = wide_get(frame, i * V110_RADIO_BITS, V110_RADIO_BITS);

		v110_pack(
			ra1p_from_radio(quarter, V110_RADIO_BITS, (signals & GSM_DTX ? 4U : 0) | i),
			stream + i * V110_OCTETS);
	}
}

/* M1 counts the halves, and M2 is DTX (15.2). */
void rlp_to_atrau(const uint8_t frame[RLP_LONG_OCTETS], unsigned signals, uint8_t *stream)
{
	for (unsigned i = 0; i < HALVES; i++) {
		struct atrau_block block = { .control = atrau_control(signals),
					     .m = (uint8_t)(i << 1 | !!(signals & GSM_DTX)) };

		memcpy(block.data, frame + i * ATRAU_DATA_OCTETS, ATRAU_DATA_OCTETS);
		atrau_encode(&block, stream + i * ATRAU_OCTETS);
	}
}

/* The identifiers all differ, so the sliding window of 15.1.1 and 15.2.1 comes down to a count. */
static bool completes(struct rlp_aligner *aligner, unsigned identifier, unsigned parts)
{
	aligner->parts = identifier == 0 || identifier == aligner->parts ? identifier + 1 : 0;
	return aligner->parts == parts;
}

bool rlp_align_v110(struct rlp_aligner *aligner, const struct v110_fields *fields)
{
	unsigned identifier = fields->e >> 4 & 3;

	wide_put(aligner->frame, identifier * V110_RADIO_BITS, V110_RADIO_BITS,
		 ra1p_to_radio(*fields, V110_RADIO_BITS));
	return completes(aligner, identifier, QUARTERS);
}

bool rlp_align_atrau(struct rlp_aligner *aligner, const struct atrau_block *block)
{
	unsigned identifier = block->m >> 1;

	memcpy(aligner->frame + identifier * ATRAU_DATA_OCTETS, block->data, ATRAU_DATA_OCTETS);
	return completes(aligner, identifier, HALVES);
}
