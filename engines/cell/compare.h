/* Holds one channel of a peer's reverse frame against what it should be, and says what differs. */
#pragma once

#include "engines/cell/modem.h"

/* A frame as the peer sent it, and as it should be. */
struct frame_pair {
	struct frame seen;
	struct frame right;
};

/* A missing MuxPDU is one of no bits. Only its size is fixed if it is a mini message. */
bool compare_pdus(const struct channel_layout *layout, const struct frame_pair *pair,
		  struct error *fault);
/*
 * `expected` is NULL where only the peer knows what it has to send. There, and for a mini message,
 * code symbols have to be the right ones for the bits that they decode to. `modem` is NULL for
 * a peer whose interface is frames.
 */
bool compare_channel(struct modem *modem, struct modem_memory *memory,
		     const struct channel_layout *layout, const struct record *answer,
		     const struct record *expected, struct error *fault);
