/* The call of the TDSO draft's worked examples. */
#pragma once

#include "engines/service/tdso.h"

#define ESN 0x9F000307
#define FORWARD_SYNC 0xAB89EFADLL
#define REVERSE_SYNC 0xAB89F052LL

/* An FCH, and an SCH0 of up to 8x with single blocks. */
static inline struct service_config tdso_config(unsigned forward_rc, enum traffic_type traffic)
{
	struct service_config config = {
		.connection_count = 1,
		.connections = { { 1, 32, { traffic, traffic }, 1 } },
		.fch = { .included = 1, .rc = { forward_rc, rc_partner(forward_rc) } },
	};

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		unsigned rc = config.fch.rc[link];

		config.mux[link] = rc_rate_set(link, rc);
		config.sch_count[link] = 1;
		config.sch[link][0] = (struct sch_config){ .mux = 0x820 + config.mux[link],
							   .rc = rc,
							   .max_rate = 3 };
	}
	return config;
}

static inline struct channel_layout tdso_layout(unsigned forward_rc, enum link_id link,
						enum channel_id channel, unsigned sch_rate)
{
	struct service_config config = tdso_config(forward_rc, TRAFFIC_PRIMARY);

	return layout_of(&config, link, channel, sch_rate);
}

static inline struct tdso_test random_data(unsigned on, unsigned off)
{
	return (struct tdso_test){ .random_data = 1, .buffer_frames = 2, .activity = { on, off } };
}
