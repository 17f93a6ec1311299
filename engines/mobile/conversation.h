/* A mobile station's traffic channel: between the radio's blocks and its end of the call. */
#pragma once

#include "engines/mobile/codes.h"
#include "engines/mobile/status.h"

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

/* Sets the page's RCs, codes and mask, or says why the mobile cannot follow the assignment. */
enum reject_reason assignment_admit(enum common_kind kind,
				    const struct channel_assignment *assignment, struct page *page);
/* Ends any call, and waits for N5m good frames, with which this one begins (6.6.4.2). */
void conversation_prepare(struct conversation *conversation, const struct page *page,
			  const struct assigned_terms *terms);
void conversation_end(struct conversation *conversation);

/* A link's channels in a frame that is about to begin, or has just ended. */
void conversation_layouts(struct conversation *conversation, enum link_id link, int64_t frame,
			  struct channel_layout layouts[CHANNEL_COUNT]);
void conversation_hear(struct conversation *conversation, int64_t frame,
		       const struct air_block blocks[CHANNEL_COUNT]);
/* False if its transmitter is off. The preamble leaves both arrays as they are. */
bool conversation_send(struct conversation *conversation, int64_t frame,
		       struct traffic_code codes[CHANNEL_COUNT],
		       struct air_block blocks[CHANNEL_COUNT]);
