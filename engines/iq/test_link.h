/*
 * One link of a test call that has been up since before a given frame: what its sender sends, and
 * what both ends count. The call is that of a private cell, and has no peer.
 */
#pragma once

#include "engines/phy/is95/sequences.h"
#include "engines/setup/options.h"

/* A recorded link. The options are resolved, name an ESN and measure one link. */
struct iq_link {
	struct run_options options;
	unsigned pilot_pn; /* these two count on the forward link */
	unsigned walsh;
};

/* Room for any block of a channel that has a waveform. */
#define IQ_BLOCK_OCTETS 34

#define IQ_NEEDS_WAVEFORM                                                                          \
	"a recording holds the waveform of phy chips, which only RC1, RC2 and is95-access have"

/* False, naming the option, if a recording cannot hold such a link. */
bool iq_link_check(const struct iq_link *link, struct error *error);
struct is95_channel iq_link_channel(const struct iq_link *link);

struct test_link;

/* The first frame that it gives or takes is `frame`. */
struct test_link *test_link_new(const struct run_options *options, int64_t frame);
void test_link_free(struct test_link *link);

/* Use one of these two for all its frames. `block` has room for IQ_BLOCK_OCTETS. */
void test_link_send(struct test_link *link, struct block *block);
/* Each returns the counters, with their rows, if a segment has ended. The caller owns them. */
struct snapshot *test_link_receive(struct test_link *link, struct block *block);
/* Ends the last segment. */
struct snapshot *test_link_finish(struct test_link *link);
