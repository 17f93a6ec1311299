/* What a cell on the air keeps for each call: its channel at the radio, and its forward power. */
#pragma once

#include "engines/air/cell_radio.h"
#include "engines/cell/air_cell.h"
#include "engines/cell/sectors.h"
#include "engines/cell/state.h"

struct line {
	struct line *next;
	struct air_cell *cell;
	struct call *call;
	struct radio_channel *channel; /* NULL while it has none */
	struct air_conditions conditions;
	struct cell_levels levels;
	bool rests;	     /* between two measurements, when it asks for no noise or fading */
	bool measured;	     /* a forward frame has been */
	double share;	     /* of Ior: that of its present channels, at their set level */
	double claim;	     /* the share that its loops wanted in its last frame */
	double interference; /* the mean power of its last reverse frame, against the set level */
	/* Its last forward frame, which is counted once its fading is known. */
	struct air_block sent[CHANNEL_COUNT];
	struct frame_powers powers;
	/* The radio gives a frame's channels one by one. Forward, they are the reference's. */
	struct air_block heard[LINK_COUNT][CHANNEL_COUNT];
};

struct air_cell {
	struct switchboard *board;
	struct cell_radio *radio;
	struct sectors sectors;
	struct line *lines;
	struct air_conditions idle;
	enum { STREAMS_IDLE, STREAMS_CLEAN, STREAMS_IMPAIRED, STREAMS_PROBED } streams;
	int64_t groups[LINK_COUNT]; /* the next of each stream */
	unsigned lead_groups;
	struct buffer reverse; /* less than a group */
	struct buffer scratch;
	struct link_workspace *workspace;
	air_tap *tap;
	void *tap_context;
};

static inline double room_for_traffic(const struct air_conditions *conditions)
{
	return 1 - conditions->pilot - conditions->sync - conditions->paging;
}

/* Opens or closes its channel, as its call stands. */
void line_switch(struct line *line);
