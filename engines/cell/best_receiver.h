/*
 * The fewest errors that a mobile with a decoder of its own can have. tbsc's decoders are near the
 * best for their codes, but one that also searches with the CRC does better. Its stand-in is tbsc's
 * receiver on a second link, with the same noise and fading and a stronger signal.
 */
#pragma once

#include "engines/link/link.h"

/* Of one channel. It outlasts the channel's links, which change with its rate. */
struct best_receiver;

/* Totals over the measured frames. */
struct unavoidable_errors {
	uint64_t wiped;
	uint64_t lost; /* sent frames that the best receiver got wrong, wiped ones too */
};

struct best_receiver *best_receiver_new(void);
void best_receiver_free(struct best_receiver *best);
/* From now on it follows a link that was made with this configuration. */
void best_receiver_follow(struct best_receiver *best, const struct link_config *config);
/* Calls link_set_gain() on that link, and on its own. */
void best_receiver_set_gain(struct best_receiver *best, struct link *link, int64_t frame,
			    double gain_db);
/* Calls link_carry() on that link, and counts the frames that no receiver would have saved. */
void best_receiver_carry(struct best_receiver *best, struct link *link,
			 struct link_workspace *workspace, int64_t first_frame,
			 struct block *blocks, struct tap *taps, size_t count);
/* Up to the end of a segment, from 1, which is one of the latest LINK_TALLY_SLOTS. */
struct unavoidable_errors best_receiver_errors(const struct best_receiver *best, int64_t segment);
