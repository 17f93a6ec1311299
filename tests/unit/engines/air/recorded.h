/* The samples of a link at phy chips. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "engines/air/paths.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/link/chip_medium.h"
#include "tests/unit/unit.h"

#define FRAME 0x1AB89EFADLL
#define FIRST_GROUP (FRAME * IS95_GROUPS)
#define ESN 0x12345678
#define MOST_FRAMES 7

static uint8_t data[OCTETS(IS95_MAX_FRAME_BITS)] = "Any bits will do for this purpose.";
static float complex stream[MOST_FRAMES * IS95_FRAME_SAMPLES];

/* An `rc` of 0 is the access channel. */
static struct link_config config_of(enum link_id link, unsigned rc, double ebnt_db)
{
	return (struct link_config){ .bearer = rc ? &cdma_bearer : &is95_access_bearer,
				     .format = { .link = link,
						 .rc = MAX(rc, 1),
						 .variant = rc ? 0 : is95_access_bearer.variant },
				     .phy = PHY_CHIPS,
				     .ebnt_db = ebnt_db,
				     .seed = 1,
				     .esn = ESN };
}

static inline void record(const struct link_config *config, unsigned bits, size_t frames)
{
	struct link *link = link_new(config);
	struct link_workspace *workspace = link_workspace_new();

	for (size_t i = 0; i < frames; i++) {
		chip_emit((struct link *[CHANNEL_COUNT]){ link }, workspace, FRAME + i,
			  (struct block[CHANNEL_COUNT]){ { .data = data, .bits = bits } },
			  (float *)(stream + i * IS95_FRAME_SAMPLES));
	}
	link_workspace_free(workspace);
	link_free(link);
}
