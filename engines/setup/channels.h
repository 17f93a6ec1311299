/* The channels that a run's options ask for: their service configuration and formats. */
#pragma once

#include "engines/setup/options.h"

bool run_has_sch(const struct run_options *options);
/* The CHANNEL_BITs of those that the run asks for and that the link has. */
unsigned link_channels(const struct run_options *options, enum link_id link);
/* Whether a mobile's request can set the SCHs' rate. That has to leave their Eb/Nt as it is. */
bool run_takes_sch_request(const struct run_options *options);
unsigned highest_sch_rate(const struct sch_options *sch);

/* Fills in the channels, and the SCH's rate and multiplex option. The RCs are valid. */
bool channels_complete(struct run_options *options, struct error *error);
/* False, naming the choices that would work, if a channel cannot be had. */
bool channels_check(const struct run_options *options, struct error *error);

/* `bearer` is room for what the configuration points at. On cdma it may be NULL. */
struct service_config channels_config(const struct run_options *options,
				      struct block_bearer *bearer);
