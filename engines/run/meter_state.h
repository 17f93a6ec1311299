/* What meter.c, which reads the gauges, shares with meter_snapshot.c, which makes rows of them. */
#pragma once

#include "engines/run/meter.h"
#include "engines/setup/channels.h"

struct meter {
	const struct run_options *options;
	const struct schedule *schedule;
	const struct service_config *config;
	struct base_station *bs;
	struct mobile *reference;
	const struct radio *radios;
	unsigned latency;
	int64_t gathered[LINK_COUNT]; /* the latest segment of which every gauge has been read */
	int64_t taken;		      /* snapshots, counting that of segment 0 */
	char *mismatch;
	int64_t mismatch_segment;
	struct gauge *gauges;
	size_t count;
};

static inline struct channel_layout first_layout(const struct meter *meter, enum link_id link,
						 enum channel_id channel)
{
	return layout_of(meter->config, link, channel, meter->options->sch.rate);
}

static inline bool peer_decodes(const struct meter *meter, enum link_id link,
				enum channel_id channel)
{
	return meter->options->level == LEVEL_SYMBOLS && link == LINK_FORWARD &&
	       channels_measure(meter->options, link, channel);
}
