/* A call of a cell on the air: how far it has got, and its frames as blocks for any radio. */
#pragma once

#include "engines/cell/handoff.h"
#include "engines/cell/idle.h"
#include "engines/mobile/codes.h"
#include "proto/paging.h"

enum air_stage {
	STAGE_UNREGISTERED,
	STAGE_HELD, /* by call_hold() */
	STAGE_PAGING,
	STAGE_AWAITING_ORIGINATION,
	STAGE_ASSIGNED, /* it has null traffic, and its preamble is looked for */
	STAGE_TRAFFIC,
};

struct air_call {
	/* These are the switchboard's. */
	struct switchboard *board;
	struct idle idle;
	enum air_stage stage;
	int64_t stage_frame; /* from which the stage's time counts */
	int64_t begun_frame; /* of the first page, or the origination */
	unsigned sendings;   /* of the stage's page or assignment */
	unsigned bad_probes; /* in this stage */
	struct directed_record assignment;
	struct bs_access access;
	struct setup_figures figures;
	struct transcript transcript;

	struct handoff handoff; /* from the assignment on */
	int64_t next_frame;	/* to send */
	struct buffer unheard;	/* forward FRAMEs that the reference mobile has yet to be given */
	unsigned parting;	/* frames that have been sent since the base station went idle */
	bool erred;		/* the service option has found the reverse frame in hand wrong */
};

/* A link's channels in a frame that has not been received yet. */
void air_call_layouts(const struct call *call, enum link_id link, int64_t frame,
		      struct channel_layout layouts[CHANNEL_COUNT]);
/* Consecutive forward frames, from the assignment on. */
void air_call_send(struct call *call, struct buffer *scratch, int64_t frame,
		   struct air_block sent[CHANNEL_COUNT]);
/* What tbsc's own receiver made of one of them. Without this the reference mobile loses none. */
void air_call_overhear(struct call *call, int64_t frame,
		       const struct air_block received[CHANNEL_COUNT]);
/*
 * Consecutive reverse frames, from the preamble on, of which it erases those that are to be wiped.
 * False if that of the FCH, or else the DCCH, is known to be wrong.
 */
bool air_call_hear(struct call *call, struct buffer *scratch, int64_t frame,
		   struct air_block received[CHANNEL_COUNT]);
