/*
 * What the audit holds against a peer beside its counters: its measured reverse frames against the
 * answers of the reference mobile, and its errors against the frames that nobody could decode.
 */
#pragma once

#include "engines/cell/call.h"

/* It starts with the call set, which outlives it. */
struct audit_trail {
	const struct call *call;
	struct buffer
		expected; /* consecutive FRAMEs that a peer that returns frames has yet to match */
	struct modem_memory memory;
	/* At samples: measured frames that were not as expected, and by rate those with a good CRC.
	 */
	uint64_t wrong[CHANNEL_COUNT];
	uint64_t checked[CHANNEL_COUNT][RATE_COUNT];
	uint64_t bursts; /* and the frames that held signalling */
	char *mismatch;	 /* the first thing that differed, or NULL */
	int64_t mismatch_segment;
};

void audit_release(struct audit_trail *trail);
/* Notes a difference in this segment. */
void audit_note(struct audit_trail *trail, int64_t segment, const char *text);
/* Takes each of the peer's frames, and notes the first wrong bit of one that is measured. */
void audit_frame(struct audit_trail *trail, const struct call_answer *answer);
/* Sets its `audit`. A peer that decodes by itself may have impossibly few errors in it. */
void audit_snapshot(struct audit_trail *trail, struct snapshot *snapshot);
