/* What else a link at phy chips offers: its signal, and how that is received. */
#pragma once

#include "engines/air/levels.h"
#include "engines/link/link.h"
#include "engines/phy/is95/rake.h"

struct is95_channel chip_channel(const struct link_config *config);
struct air_levels chip_levels(const struct link_config *config);

/*
 * The sending half alone: writes a frame's IS95_FRAME_SAMPLES at the first antenna. The frames from
 * the link's first on join into one stream, if `workspace` serves no other link between them.
 */
void chip_emit(struct link *link, struct link_workspace *workspace, int64_t frame,
	       const struct block *block, float *iq);
/* Makes a block of the frame that a rake has heard, and returns the Eb/Nt that it saw. */
double chip_decide(struct is95_rake *rake, struct block *block);
