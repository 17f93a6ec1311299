/* Follows a link through a recording: its paths, the drift of the sample clock, and the carrier. */
#pragma once

#include "engines/iq/search.h"

struct tracker;

/* Of a frame's landmarks on its best path. Both are 0 if they do not show. */
struct strength {
	double power;
	double over_noise;
};

/* `bearing` is what a search has found at `index`. `source` outlives the tracker. */
struct tracker *link_tracker_new(const struct sample_source *source,
				 const struct is95_channel *channel, struct bearing bearing,
				 int64_t index);
void link_tracker_free(struct tracker *tracker);

/* Frames are given by their index after the start frame, in any order. */
/* Learns from a frame's landmarks. */
struct strength tracker_follow(struct tracker *tracker, int64_t index,
			       const struct expected_frame *expected);
/* Decodes a frame. `block` has room for IQ_BLOCK_OCTETS. Returns the Eb/Nt that the rake saw. */
double tracker_receive(struct tracker *tracker, int64_t index, const struct is95_channel *channel,
		       int64_t frame, struct block *block);

/* Moves every frame by so many samples. */
void tracker_shift(struct tracker *tracker, int64_t samples);
/* The sample at which a frame begins, by its earliest path. */
int64_t link_tracker_start(const struct tracker *tracker, int64_t index);
/* As the recording has it. */
double link_tracker_offset_hz(const struct tracker *tracker);
size_t tracker_paths(const struct tracker *tracker);
