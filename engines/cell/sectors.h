/* The sectors of a cell on the air: their common channels, and their shares of its power. */
#pragma once

#include "engines/air/cell_radio.h"
#include "engines/cell/handoff.h"
#include "engines/cell/switchboard.h"

struct sectors {
	struct switchboard *board;
	size_t count;
	struct common_channels {
		struct sectors *all;
		struct cell_settings settings; /* with itself as the first sector */
		struct buffer pages; /* that it has yet to send, each opening with its size */
	} each[CELL_MAX_SECTORS];
	double shares[CELL_MAX_SECTORS];
	/* While they fade. */
	bool fading;
	unsigned rising;
	int64_t turn_frame; /* in which the next begins to rise; INT64_MIN until that is known */
};

/* It fills in a radio's user for each, and must not be moved afterwards. */
void sectors_open(struct sectors *sectors, struct switchboard *board,
		  struct cell_radio_user users[CELL_MAX_SECTORS]);
void sectors_close(struct sectors *sectors);
/* Moves the shares on by a group, as the first connected call asks. Without one they even out. */
void sectors_step(struct sectors *sectors);
