/* What a service configuration makes of each channel: whose it is, and the blocks of a frame. */
#pragma once

#include "proto/service_config.h"

#define CHANNEL_BIT(channel) (1U << (channel))
#define SCH_CHANNELS (CHANNEL_BIT(CHANNEL_SCH0) | CHANNEL_BIT(CHANNEL_SCH1))
#define FIRST_CDMA2000_RC 3
#define MAX_BLOCKS 8
#define MINI_FRAME_BITS 24
#define MINI_FRAMES 4 /* of 5 ms, in a frame */

enum pdu_kind {
	PDU_NONE,   /* the channel is not there */
	PDU_PLAIN,  /* MuxPDU type 1 or 2 */
	PDU_SINGLE, /* type 3 */
	PDU_DOUBLE,
	PDU_MINI, /* type 4: the signalling of a 5 ms frame */
	PDU_RAW,  /* the block alone, on a bearer other than cdma */
};

struct channel_layout {
	enum pdu_kind kind;
	enum link_id link;
	enum channel_id channel;
	unsigned rc;
	unsigned rate_set;
	unsigned frame_ms;
	unsigned sch_rate; /* the frame's size as a multiple of the full rate's */
	bool turbo;
	bool secondary;
	/* For a radio: the forward Walsh number or REV_WALSH_ID, and RLGAIN_SCH_PILOT. */
	unsigned code;
	int gain;
	unsigned connection; /* the place, in the configuration, of the service that has it */
	unsigned sr_id;
	unsigned blocks; /* at most, in a frame; of 5 ms frames, the four in 20 ms */
	unsigned block_bits;
	const struct block_bearer *bearer; /* with PDU_RAW; else NULL */
};

/* Whether a radio has that channel, with its code. */
typedef bool code_check(const struct channel_layout *layout);

/* An SCH multiplex option that has a block size. */
struct sch_mux {
	uint16_t option;
	uint8_t rate_set;
	uint8_t rate; /* the highest that it fills */
	enum pdu_kind kind;
};

/* Row `index`, or NULL past the end. Of two with one rate, that with single blocks is first. */
const struct sch_mux *sch_mux_at(size_t index);
const struct sch_mux *sch_mux_find(uint32_t option);

static inline bool is_sch(enum channel_id channel)
{
	return CHANNEL_BIT(channel) & SCH_CHANNELS;
}

/* In 20 ms frames. A long frame begins where System Time is a multiple of this. */
static inline unsigned layout_period(const struct channel_layout *layout)
{
	return layout->frame_ms > 20 ? layout->frame_ms / 20 : 1;
}

/* By how many frames a block arrives after it was sent. */
static inline unsigned layout_latency(const struct channel_layout *layout)
{
	return layout->bearer ? layout->bearer->latency : 0;
}

/* Whether one of the channel's frames begins in this 20 ms frame. */
static inline bool layout_has_frame(const struct channel_layout *layout, int64_t frame)
{
	return layout->kind != PDU_NONE && ((uint64_t)frame & (layout_period(layout) - 1)) == 0;
}

/* The Fundamental Channel of a call that has no service configuration yet. */
struct channel_layout layout_unconnected(enum link_id link, unsigned rc);
/* The same on any bearer. That of cdma is NULL, and another outlives the layout. */
struct channel_layout layout_paged(enum link_id link, unsigned rc,
				   const struct block_bearer *bearer);
/*
 * `config` has passed config_check(). An SCH is there only with an assigned `sch_rate` that its
 * multiplex option reaches.
 */
struct channel_layout layout_of(const struct service_config *config, enum link_id link,
				enum channel_id channel, unsigned sch_rate);
/* The FCH, or without one the DCCH: where signalling goes in band. */
struct channel_layout layout_for_signalling(const struct service_config *config, enum link_id link);
/* The channels that a connection has, as CHANNEL_BITs: those it can use and no earlier one has. */
unsigned config_channels(const struct service_config *config, unsigned connection);
/* False, naming the attribute, if the standards forbid the configuration. */
bool config_check(const struct service_config *config, struct error *error);
