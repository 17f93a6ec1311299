/* The channels that a run's options ask for: their service configuration and formats. */
#pragma once

#include "engines/setup/options.h"

bool run_has_sch(const struct run_options *options);
unsigned highest_sch_rate(const struct sch_options *sch);

/* Fills in the channels, and the SCH's rate and multiplex option. The RCs are valid. */
bool channels_complete(struct run_options *options, struct error *error);
/* False, naming the choices that would work, if a channel cannot be had. */
bool channels_check(const struct run_options *options, struct error *error);

/* `bearer` is room for what the configuration points at. On cdma it may be NULL. */
struct service_config channels_config(const struct run_options *options,
				      struct block_bearer *bearer);
/* A channel's link, without its measured frames. */
struct link_config channels_link(const struct run_options *options,
				 const struct channel_layout *layout);
/* The LINK_COUNTER_BITs of a measured channel. */
uint32_t channels_counters(const struct run_options *options, const struct channel_layout *layout);

static inline bool channels_measure(const struct run_options *options, enum link_id link,
				    enum channel_id channel)
{
	return run_measures(options, link) && options->channels & CHANNEL_BIT(channel);
}
