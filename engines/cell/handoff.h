/* Which sectors serve a call, and how a cell moves it as the mobile reports (IS-95 6.6.6). */
#pragma once

#include "engines/cell/call.h"

/* Sets of sectors have a bit for each. */
struct handoff {
	const struct cell_settings *cell;
	unsigned sectors;  /* as the mobile has confirmed them */
	unsigned directed; /* those of a direction that it has yet to complete, or 0 */
	bool hard;	   /* the latest direction */
	uint32_t directions;
	int64_t action_frame;
	uint64_t sent; /* traffic_sent() after it */
	int64_t deadline;
	/* The latest report since then. */
	unsigned kept, dropped;
	uint32_t strengths[CELL_MAX_SECTORS];
	int64_t asked_frame; /* for one */
	unsigned rising;     /* the sector that it last saw rise */
	unsigned waited;     /* frames for which that has been due */
	/* Of a hard handoff, on the reverse link. */
	bool in_gap;
	unsigned gap_frames;
};

/* How the cell's sectors stand. */
struct handoff_scene {
	double ec_io;	 /* of all their pilots together, at the mobile */
	unsigned rising; /* while they fade: the one that rises, or 0 */
	double share;	 /* that it has reached */
};

/* The call is being assigned in that sector. `cell` outlives it. */
struct handoff handoff_start(const struct cell_settings *cell, unsigned sector);
/* After each forward frame has been made: sends what is due, and returns the sectors that serve the
 * frame. */
unsigned handoff_step(struct call *call, int64_t frame, struct handoff_scene scene);
/* Takes the mobile's reports and completions. */
void handoff_hear(struct call *call, const struct message *message);
/* Takes each reverse frame, before the base station does. */
void handoff_note_frame(struct call *call, int64_t frame, bool good);
/* Whether that frame lies in a hard handoff's gap, as far as the standard allows one. */
bool handoff_excuses(const struct handoff *handoff, int64_t frame);
