/* The frames of a conformance call: a script spoils some, and tallies what a mobile should count.
 */
#pragma once

#include "engines/cell/call.h"
#include "engines/conform/script.h"

/* Takes each of the base station's frames, and writes its MuxPDUs as the mobile is to get them. */
void frames_spoil(struct script *script, const struct call *call, const struct frame *sent,
		  struct frame_writer *received);
/* Takes each reverse frame that a mobile should send. */
void frames_tally(struct script *script, const struct call *call, const struct frame *expected);
