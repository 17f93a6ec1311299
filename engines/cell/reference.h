/*
 * The reference mobile: the daemon's own, which shows what a peer should count and send. Which
 * frames a peer gives to in-band messages is the peer's choice, so this mobile takes each forward
 * frame only when the peer's answer is in, and gives up the same frames. It gets in-band messages
 * from their traces, so it always makes the copies that were directed.
 */
#pragma once

#include "engines/call/base_station.h"
#include "engines/call/mobile.h"

struct reference {
	struct mobile *mobile;
	const struct service_option *option; /* that has the signalling channel */
	struct channel_layout layout;	     /* of that channel, on the reverse link */
	struct buffer waiting;		     /* forward FRAMEs, which the call appends, decoded */
	struct buffer answer;
	int64_t frame;		    /* the last that it took */
	bool displaced[LINK_COUNT]; /* whether that held signalling */
};

/* It has answered the page. The configuration's bearer outlives it. */
struct reference reference_open(uint32_t esn, const struct page *page,
				const struct service_config *config,
				const struct end_settings *settings);
void reference_close(struct reference *reference);
/* Takes the peer's next frame as it was sent, and gives its own, which lasts until the next. */
struct record reference_follow(struct reference *reference, struct base_station *bs,
			       const struct record *as_sent);
/* Whether the frame held signalling. A receiver that loses it cannot tell, but it is no error. */
bool reference_excuses(const struct reference *reference, const struct frame_outcome *outcome);
