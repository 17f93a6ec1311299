/* The frames of a conformance call: a script spoils some, and tallies what a mobile should count.
 */
#pragma once

#include "engines/call/traffic.h"
#include "engines/conform/script.h"

/*
 * Takes each frame as its end should send it. `traffic` is the base station's. On the forward link,
 * `received` gets the MuxPDUs that the mobile is to get; on the reverse link it is NULL.
 */
void frames_pass(struct script *script, const struct traffic *traffic, enum link_id link,
		 const struct frame *frame, struct frame_writer *received);
