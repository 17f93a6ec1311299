/* Between a frame's MuxPDUs and the physical layer's blocks, with the LTUs of an SCH. */
#pragma once

#include "engines/base/block.h"
#include "engines/service/layout.h"
#include "proto/frame.h"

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
