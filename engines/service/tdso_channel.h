/* One channel of one link at one end of a TDSO call: it sends or checks frames, and counts them. */
#pragma once

#include "engines/service/bank.h"
#include "engines/service/tdso_source.h"

struct tdso_channel {
	const struct end_settings *settings;
	struct tdso_source source;
	struct bank bank;
	unsigned sch_rate;
	bool assigned;
	bool fresh; /* since it was assigned, no segment has opened */
	bool was_on;
	/* 5 ms frames under each multiplex option: now, and at the last sync frame. */
	uint64_t minis[2];
	uint64_t minis_copy[2];
	bool minis_asked;
	bool minis_due;
};

void tdso_channel_assign(struct tdso_channel *channel, const struct channel_layout *layout,
			 int64_t first_sch);
/* At each of the link's sync frames, assigned or not. True if it has copied a segment's counts. */
bool tdso_channel_sync(struct tdso_channel *channel, int64_t frame);
/* `sch0_rate` is what the mini messages of 5 ms frames restate. */
size_t tdso_channel_transmit(struct tdso_channel *channel, int64_t frame,
			     const struct channel_layout *layout, unsigned room, unsigned sch0_rate,
			     struct data_block *blocks);
void tdso_channel_receive(struct tdso_channel *channel, int64_t frame,
			  const struct channel_layout *layout, const struct delivery *deliveries);
void tdso_channel_skip(struct tdso_channel *channel, int64_t frame,
		       const struct channel_layout *layout);
