/* Between a channel's layout and its link. */
#pragma once

#include "engines/call/packing.h"
#include "engines/link/link.h"

/* Sets a link's bearer and format. False if tbsc has none that fits the layout. */
bool bearer_of_layout(const struct channel_layout *layout, struct link_config *config,
		      struct error *error);

/*
 * Makes a tap for each block from the channel's code symbols, of which a physical frame has
 * `symbols`. False if it has no such items, or has MuxPDUs too.
 */
bool sdu_tap(const struct channel_layout *layout, size_t symbols, const struct frame *frame,
	     struct tap *taps);
