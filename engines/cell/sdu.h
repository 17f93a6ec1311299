/* Between a frame's MuxPDUs and the physical layer's blocks, with the LTUs of an SCH. */
#pragma once

#include "engines/link/link.h"
#include "engines/service/layout.h"
#include "proto/frame.h"

/* Sets a link's bearer and format. False if tbsc has none that fits the layout. */
bool bearer_of_layout(const struct channel_layout *layout, struct link_config *config,
		      struct error *error);

/* The blocks that the channel has in a frame in which one of its own begins. */
static inline unsigned sdu_blocks(const struct channel_layout *layout)
{
	return layout->kind == PDU_MINI ? MINI_FRAMES : 1;
}

/* `full_bits` is the size of the channel's largest block. False if the MuxPDUs do not fit it. */
bool sdu_pack(const struct channel_layout *layout, unsigned full_bits, const struct frame *frame,
	      struct block *blocks);
/* Adds the received MuxPDUs, each with its category. */
void sdu_unpack(const struct channel_layout *layout, const struct block *blocks,
		struct frame_writer *frame);
/*
 * Makes a tap for each block from the channel's code symbols, of which a physical frame has
 * `symbols`. False if it has no such items, or has MuxPDUs too.
 */
bool sdu_tap(const struct channel_layout *layout, size_t symbols, const struct frame *frame,
	     struct tap *taps);
