/* The link counters of a run: how they go into a snapshot, and the measures that they give. */
#pragma once

#include "engines/cell/call.h"

/* With no call they are all 0. */
void air_add_counters(const struct air_settings *air, const struct call *call,
		      struct snapshot *snapshot);
/* For a snapshot that has its counters and its rows. */
void air_add_measures(const struct air_settings *air, struct snapshot *snapshot);
