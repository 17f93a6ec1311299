/* The two halves of a GSM bearer's coder, between blocks and the octets of a circuit. */
#pragma once

#include "engines/link/bearer.h"
#include "engines/phy/gsm/receiver.h"

struct gsm_coder;

/*
 * Each half is called once for each period. Writes up to GSM_MAX_PERIOD_OCTETS: so many. `ufe`
 * tells the BSS of a framing error on the uplink, if the frames have a bit for that.
 */
size_t gsm_coder_transmit(struct gsm_coder *coder, const struct block *block, bool ufe,
			  uint8_t *octets);
/* Takes what came in a period, and gives the block that was sent `latency` periods before. */
void gsm_coder_receive(struct gsm_coder *coder, const uint8_t *octets, size_t count,
		       struct block *block);
/* Since the first period. */
struct gsm_counts gsm_coder_counts(const struct gsm_coder *coder);
