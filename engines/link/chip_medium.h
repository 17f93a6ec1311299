/* What else a link at phy chips offers: its signal, and how that is received. */
#pragma once

#include "engines/link/chip_plan.h"
#include "engines/phy/is95/rake.h"

/*
 * The sending half alone: writes a frame's IS95_FRAME_SAMPLES at the first antenna. The frames from
 * the links' first on join into one stream, if `workspace` serves no other call between them.
 * `links` is as for link_carry_together().
 */
void chip_emit(struct link *const links[CHANNEL_COUNT], struct link_workspace *workspace,
	       int64_t frame, const struct block blocks[CHANNEL_COUNT], float *iq);
/* Makes a block of the frame that a rake has heard, and returns the Eb/Nt that it saw. */
double chip_decide(struct is95_rake *rake, enum channel_id id, struct block *block);
