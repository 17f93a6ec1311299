/* What the cell's radio shares with its traffic channels. */
#pragma once

#include "engines/air/cell_radio.h"
#include "engines/air/pilot_meter.h"
#include "engines/air/power_subchannel.h"
#include "engines/air/probe_listener.h"
#include "engines/dsp/queue.h"

/* Of a reverse group. Beyond these, single precision could not hold what follows from it. */
#define FAINTEST_POWER 1e-20
#define LOUDEST_POWER 1e20

/* What became of a group on one of the streams. */
struct passing {
	double power; /* as it came; a lone call's level, where that is not the same */
	double gain;  /* that the radio gave it: to the mobiles, or to the forward traffic */
	double fadings[AIR_MAX_SECTORS]; /* the paths' mean power gain, with the sector's share */
};

/* Of a frame's groups, against the nominal level. */
struct frame_powers {
	double sent[IS95_GROUPS];
	double received[IS95_GROUPS];
};

struct radio_channel {
	struct radio_channel *next;
	struct traffic_user user;
	struct sender sender;
	struct forward_steering steering;
	double most_gain;		 /* that it has in the frame in hand */
	double set_powers[CHANNEL_SCH0]; /* of the channels that it steers */
	/* Of the last two forward frames, since the reference lags by a group. */
	struct traffic_code codes[2][CHANNEL_COUNT];
	unsigned sectors;
	unsigned served[4]; /* the sectors of the latest frames */
	struct power_subchannel subchannel;
	struct reverse_tracker *tracker;
	struct listener listeners[LINK_COUNT]; /* the forward one is the reference */
	bool listening[LINK_COUNT];
	struct frame_powers powers[LINK_COUNT];
	bool found;
	bool measured;	    /* in some group */
	bool past_preamble; /* a frame has been sound */
	/* The latest reverse frame had no pilot, or a hard handoff has come since. */
	bool silent;
	unsigned heard_sectors; /* of that frame */
	struct gating gating;
};

struct sector {
	unsigned pilot_pn;
	double share;
	struct paths *paths[LINK_COUNT][AIR_MAX_ANTENNAS];
	struct carrier *carrier;
	struct is95_broadcast *sync;
	struct is95_broadcast *paging;
	struct sample_queue antennas[AIR_MAX_ANTENNAS];
	struct probe_listener *probes;
};

struct cell_radio {
	enum cpu_path path;
	size_t sector_count;
	struct sector sectors[AIR_MAX_SECTORS];
	struct air_conditions conditions;
	int64_t groups[LINK_COUNT]; /* the next of each stream */
	struct receiver *receivers[LINK_COUNT];
	struct passing passed[LINK_COUNT]; /* the group that a receiver hears next */
	struct radio_channel *channels;
	/* Forward. */
	bool referring; /* the forward receiver has had the last group */
	/* Reverse. */
	double nominal;	      /* the power on the stream at which a mobile has the set level */
	double lone;	      /* that of a lone call in the latest group that it surely sent */
	struct gating gating; /* of that call */
	struct pilot_meter *meter;
	struct probe_meter {
		double floor, last; /* the powers of the faintest group and of the latest */
		unsigned groups;    /* of the probe in hand */
		uint64_t count;
	} levelled;
	struct sample_queue scaled;
};

/* Over the sectors that have a bit. */
double passing_fading(const struct passing *passing, unsigned sectors);
/* Those of a link's frame in which that group lies. */
unsigned channel_sectors(const struct radio_channel *channel, int64_t group);

/* Whether the reverse stream holds one call, and no probe. */
bool radio_has_one_sender(const struct cell_radio *radio);
/* Whether that call is scaled to the nominal level, group by group. */
bool radio_is_levelling(const struct cell_radio *radio);

/* Returns the share of Ior that it wants. At a frame's first group, asks the user for the frame. */
double channel_prepare(struct radio_channel *channel, int64_t group);
void channel_send(struct cell_radio *radio, struct radio_channel *channel, int64_t group,
		  double gain);
/* Starts to load what hearing that reverse group needs. A full cell does not fit the cache. */
void channel_prefetch(const struct radio_channel *channel, int64_t group);
/* These take the group that the link's receiver holds. */
void channel_hear_forward(struct cell_radio *radio, struct radio_channel *channel);
void channel_hear_reverse(struct cell_radio *radio, struct radio_channel *channel);
