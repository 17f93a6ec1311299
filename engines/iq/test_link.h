/*
 * One link of a test call that has been up since before a given frame: what its sender sends, and
 * what both ends count. The call is that of a private cell, and has no peer.
 */
#pragma once

#include "engines/setup/recording.h"

/* Room for any block of a channel that has a waveform. */
#define IQ_BLOCK_OCTETS 34

struct test_link;

/* The first frame that it gives or takes is `frame`. */
struct test_link *test_link_new(const struct iq_settings *settings, int64_t frame);
void test_link_free(struct test_link *link);

/* Use one of these two for all its frames. `block` has room for IQ_BLOCK_OCTETS. */
void test_link_send(struct test_link *link, struct block *block);
/* Each returns the counters, with their rows, if a segment has ended. The caller owns them. */
struct snapshot *test_link_receive(struct test_link *link, struct block *block);
/* Ends the last segment. */
struct snapshot *test_link_finish(struct test_link *link);
