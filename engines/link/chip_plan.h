/* Which code channels a link of a call has on the waveform, and at what levels. */
#pragma once

#include "engines/air/levels.h"
#include "engines/air/traffic.h"
#include "engines/link/link.h"

struct chip_plan {
	struct is95_channel primary;
	struct traffic_code codes[CHANNEL_COUNT]; /* the primary channel's too */
	struct air_levels levels[CHANNEL_COUNT];  /* with one noise */
	double pilot;				  /* the power of a reverse one, or 0 */
	bool crowded; /* the primary channel's Walsh function leaves another none */
};

/* `configs` has NULL for a channel that the link lacks. The first has the link's conditions. */
struct chip_plan chip_plan(const struct link_config *const configs[CHANNEL_COUNT]);
/* These two are of a channel that is alone. */
struct is95_channel chip_channel(const struct link_config *config);
struct air_levels chip_levels(const struct link_config *config);
