/*
 * A conformance call with in-band signalling: the script's losses, and the rules of acknowledgment
 * and supervision (docs/protocol.md), to which every such call is held.
 */
#pragma once

#include "engines/cell/call_link.h"
#include "engines/conform/trial.h"

struct band {
	const struct script *script;

	bool spoilt[LINK_COUNT]; /* the message that is under way */
	/* By MSG_SEQ: the base station's messages that have arrived, until they are acknowledged.
	 */
	struct owed {
		bool open;
		int64_t since;
		unsigned idle; /* reverse frames without signalling since then */
	} owed[ARQ_NUMBERS];
	struct supervision supervision;
	/* What the latest forward frames, which run ahead, leave the mobile's transmitter at. */
	enum transmitter states[2 * SHORT_LOOP_DELAY_FRAMES];

	struct capsule in;
	struct arq heard; /* only tells duplicates */
	/* By MSG_SEQ: the mobile's messages with ACK_REQ 1. */
	struct sending {
		unsigned count;
		int64_t ended;
		bool lost;
	} sendings[ARQ_NUMBERS];
};

void band_open(struct band *band, const struct script *script);
/* Takes each forward frame. True if it has written a spoilt MuxPDU in place of the frame's. */
bool band_spoil(struct band *band, const struct channel_layout *layout, const struct frame *frame,
		struct frame_writer *received);
/*
 * Takes each reverse frame, until it gives `result` a verdict. Writes what the base station is to
 * get, with any new message beside it as in direct signalling, even one that is lost.
 */
void band_hear(struct band *band, const struct channel_layout *layout, const struct frame *frame,
	       struct frame_writer *received, struct case_result *result);
