/*
 * One link of a test call that has been up since before a given frame: what its sender sends, and
 * what both ends count. The call is that of a private cell, and has no peer.
 */
#pragma once

#include "engines/base/bits.h"
#include "engines/phy/is95/format.h"
#include "engines/setup/recording.h"

/* A block for each channel. One that the link lacks has no bits. */
struct iq_frame {
	struct block blocks[CHANNEL_COUNT];
	uint8_t rooms[CHANNEL_COUNT][OCTETS(IS95_MAX_SCH_BITS)];
};

/* Gives its blocks their rooms, which a copy needs anew. */
static inline struct block *iq_blocks(struct iq_frame *frame)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		frame->blocks[id].data = frame->rooms[id];
	}
	return frame->blocks;
}

struct test_link;

/* The first frame that it gives or takes is `frame`. */
struct test_link *test_link_new(const struct iq_settings *settings, int64_t frame);
void test_link_free(struct test_link *link);

/* Use one of these two for all its frames. */
void test_link_send(struct test_link *link, struct iq_frame *frame);
/* Each returns the counters, with their rows, if a segment has ended. The caller owns them. */
struct snapshot *test_link_receive(struct test_link *link, struct iq_frame *heard);
/* Ends the last segment. */
struct snapshot *test_link_finish(struct test_link *link);
