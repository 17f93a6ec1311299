/* Between a frame's MuxPDUs and the physical layer's blocks, with the LTUs of an SCH. */
#pragma once

#include "engines/base/block.h"
#include "engines/call/mux.h"

/* Of a 16x frame of rate set 2. */
#define AIR_BLOCK_OCTETS 576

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

/* A radio's 20 ms frame of one channel. One that is sent has no quality, and silence no bits. */
struct air_block {
	enum pdu_quality quality;
	unsigned bits;
	uint8_t data[AIR_BLOCK_OCTETS];
};

/* The same two for all the channels of a link. */
void air_pack(const struct channel_layout layouts[CHANNEL_COUNT], const struct frame *frame,
	      struct air_block blocks[CHANNEL_COUNT]);
void air_unpack(const struct channel_layout layouts[CHANNEL_COUNT],
		const struct air_block blocks[CHANNEL_COUNT], struct frame_writer *frame);
