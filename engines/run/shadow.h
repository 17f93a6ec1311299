/*
 * The daemon's own mobile in a call with in-band signalling. Which frames a peer gives to its
 * messages is the peer's choice, so this mobile takes each forward frame only when the peer's
 * answer is in, and gives up the same frames. It gets the base station's messages from their
 * traces, so it always makes the copies that were directed.
 */
#pragma once

#include "engines/call/base_station.h"
#include "engines/call/mobile_records.h"

/* It starts with the first four set. What they point at outlives it. */
struct shadow {
	struct mobile *mobile;
	struct base_station *bs;
	const struct service_option *option; /* that has the signalling channel */
	struct channel_layout layout;	     /* of that channel, on the reverse link */
	struct buffer waiting;		     /* forward FRAMEs */
	struct buffer answer;
	int64_t frame;		    /* the last that it took */
	bool displaced[LINK_COUNT]; /* whether that held signalling */
};

void shadow_release(struct shadow *shadow);
/* Takes each of the daemon's records, decoded. */
void shadow_keep(struct shadow *shadow, const struct record *record);
/* Takes the peer's next frame as it was sent, and gives its own, which lasts until the next. */
const struct buffer *shadow_follow(struct shadow *shadow, const struct record *as_sent);
/* Whether no frame of its own shows what that one should have been. */
bool shadow_lacks_model(const struct shadow *shadow);
/* Whether the frame held signalling. A receiver that loses it cannot tell, but it is no error. */
bool shadow_excuses(const struct shadow *shadow, const struct frame_outcome *outcome);
