/* A 64 kbit/s circuit between the halves of a GSM coder. */
#include <string.h>

#include "engines/link/gsm_bearer.h"
#include "engines/link/medium.h"

static uint32_t counters(const struct link_config *config UNUSED)
{
	return LINK_COUNTER_BIT(LINK_FRAMING_ERRORS) | LINK_COUNTER_BIT(LINK_REJECTED_FRAMES) |
	       LINK_COUNTER_BIT(LINK_SYNC_LOSSES) | LINK_COUNTER_BIT(LINK_SLIPS) |
	       LINK_COUNTER_BIT(LINK_INJECTED_SLIPS);
}

static void *open_circuit(const struct link *link)
{
	return circuit_new(&link->config.circuit, link->sizes.substreams, link->key);
}

static void close_circuit(void *state)
{
	circuit_free(state);
}

static void carry(struct link *link, struct link_workspace *workspace,
		  const struct passage *passage)
{
	struct gsm_coder *coder = link_coder(link, workspace);
	struct gsm_counts before = gsm_coder_counts(coder);
	uint8_t octets[GSM_MAX_PERIOD_OCTETS + 1];

	/* A circuit cannot fall silent, or shorten a block. */
	if (passage->block->bits != link->sizes.block_bits) {
		memset(passage->block->data, 0xFF, link_block_octets(link));
	}
	size_t sent = gsm_coder_transmit(coder, passage->block, octets);
	size_t count = sent;

	/* Skew is there from the start, since its onset would be a slip. */
	circuit_skew(link->state, octets, sent);
	if (passage->impaired) {
		count = circuit_damage(link->state, passage->frame,
				       passage->frame - link->config.first_frame, octets, sent);
	}
	gsm_coder_receive(coder, octets, count, passage->block);

	struct gsm_counts after = gsm_coder_counts(coder);
	uint64_t *counts = passage->counts;

	counts[LINK_FRAMING_ERRORS] = after.sync.framing_errors - before.sync.framing_errors;
	counts[LINK_REJECTED_FRAMES] = after.rejected_frames - before.rejected_frames;
	counts[LINK_SYNC_LOSSES] = after.sync.sync_losses - before.sync.sync_losses;
	counts[LINK_SLIPS] = after.sync.slips - before.sync.slips;
	counts[LINK_INJECTED_SLIPS] = count != sent;
}

const struct medium circuit_medium = {
	.counters = counters,
	.open = open_circuit,
	.close = close_circuit,
	.carry = carry,
};
