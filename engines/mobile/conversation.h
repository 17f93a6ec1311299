/* A mobile station's traffic channel: between the radio's blocks and its end of the call. */
#pragma once

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/mobile/status.h"
#include "engines/phy/is95/format.h"

/* The information bits of a frame. One that is sent has no quality, and none if it has no bits. */
struct air_block {
	enum pdu_quality quality;
	unsigned bits;
	uint8_t data[OCTETS(IS95_MAX_FRAME_BITS)];
};

struct conversation {
	struct mobile *mobile;
	const struct fault *fault; /* may be NULL */
	struct page page;
	struct assigned_terms terms;
	unsigned good_run; /* of frames, before the call has begun */
	struct buffer stream;
};

void conversation_open(struct conversation *conversation, const struct ms_settings *settings);
void conversation_close(struct conversation *conversation);

/* Sets the RCs that an assignment gives, or says why the mobile cannot follow it. */
enum reject_reason assignment_admit(enum common_kind kind,
				    const struct channel_assignment *assignment,
				    unsigned rc[LINK_COUNT]);
/* Ends any call, and waits for N5m good frames, with which this one begins (6.6.4.2). */
void conversation_prepare(struct conversation *conversation, const struct page *page,
			  const struct assigned_terms *terms);
void conversation_end(struct conversation *conversation);

void conversation_hear(struct conversation *conversation, int64_t frame,
		       const struct air_block *block);
/* False if its transmitter is off. The preamble is a block without bits. */
bool conversation_send(struct conversation *conversation, int64_t frame, struct air_block *block);
