/* A 64 kbit/s circuit between the halves of a GSM coder. */
#include <string.h>

#include "engines/base/bits.h"
#include "engines/link/gsm_bearer.h"
#include "engines/link/medium.h"

static uint32_t counters(const struct link_config *config)
{
	uint32_t signals = LINK_COUNTER_BIT(LINK_IDLE_FRAMES) | LINK_COUNTER_BIT(LINK_DTX_FRAMES) |
			   LINK_COUNTER_BIT(LINK_UFE_FRAMES);

	return LINK_COUNTER_BIT(LINK_FRAMING_ERRORS) | LINK_COUNTER_BIT(LINK_REJECTED_FRAMES) |
	       LINK_COUNTER_BIT(LINK_SYNC_LOSSES) | LINK_COUNTER_BIT(LINK_SLIPS) |
	       LINK_COUNTER_BIT(LINK_INJECTED_SLIPS) |
	       (config->bearer->sizes(&config->format).has_dtx_or_ufe ? signals : 0);
}

static void *open_circuit(const struct link *link)
{
	return circuit_new(&link->config.circuit, link->sizes.substreams, link->key);
}

static void close_circuit(void *state)
{
	circuit_free(state);
}

static size_t report_place(int64_t frame)
{
	return (uint64_t)frame % (2 * UPLINK_REPORT_DELAY);
}

static void carry(struct link *link, struct link_workspace *workspace,
		  const struct passage *passage)
{
	struct gsm_coder *coder = link_coder(link, workspace);
	struct gsm_counts before = gsm_coder_counts(coder);
	uint8_t octets[GSM_MAX_PERIOD_OCTETS + 1];
	struct uplink_report *report = link->config.uplink;
	bool uplink = link->config.format.link == LINK_REVERSE;
	bool ufe = report && !uplink &&
		   bit_at(report->erred, report_place(passage->frame - UPLINK_REPORT_DELAY));

	/* A circuit cannot fall silent, or shorten a block. */
	if (passage->block->bits != link->sizes.block_bits) {
		memset(passage->block->data, 0xFF, link_block_octets(link));
	}
	size_t sent = gsm_coder_transmit(coder, passage->block, ufe, octets);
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
	counts[LINK_IDLE_FRAMES] = after.idle_frames - before.idle_frames;
	counts[LINK_DTX_FRAMES] = after.dtx_frames - before.dtx_frames;
	counts[LINK_UFE_FRAMES] = after.ufe_frames - before.ufe_frames;
	if (report && uplink) {
		bits_put(report->erred, report_place(passage->frame), 1,
			 counts[LINK_FRAMING_ERRORS] > 0);
	}
}

const struct medium circuit_medium = {
	.counters = counters,
	.open = open_circuit,
	.close = close_circuit,
	.carry = carry,
};
