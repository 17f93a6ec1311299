/* Frames of the Radio Link Protocol on the A interface (TS 48.020 15), without the protocol. */
#pragma once

#include "engines/base/crc.h"

/* One goes in four V.110 frames, the other in two A-TRAU frames: its parts. */
#define RLP_SHORT_OCTETS 30
#define RLP_LONG_OCTETS 72
#define RLP_HEADER_OCTETS 2
#define RLP_FCS_OCTETS 3

/* Holds the parts that have come in order. A zeroed one is empty. */
struct rlp_aligner {
	unsigned parts;
	uint8_t frame[RLP_LONG_OCTETS];
};

void rlp_fcs_init(struct crc_table *table);
/* The check sequence is the last three of the frame's `octets`. */
void rlp_fcs_append(const struct crc_table *table, uint8_t *frame, size_t octets);
bool rlp_fcs_holds(const struct crc_table *table, const uint8_t *frame, size_t octets);

/* Writes the 4 V.110 or 2 A-TRAU frames of an RLP frame. `signals` are enum gsm_signal. */
void rlp_to_v110(const uint8_t frame[RLP_SHORT_OCTETS], unsigned signals, uint8_t *stream);
void rlp_to_atrau(const uint8_t frame[RLP_LONG_OCTETS], unsigned signals, uint8_t *stream);

/* Each takes the next part, and is true if the aligner then holds a whole RLP frame. */
struct v110_fields;
struct atrau_block;
bool rlp_align_v110(struct rlp_aligner *aligner, const struct v110_fields *fields);
bool rlp_align_atrau(struct rlp_aligner *aligner, const struct atrau_block *block);
