/*
 * The power control bits of one call. A bit answers the reverse group two before it, and the mobile
 * obeys it only if it sent that group (6.1.2.3.2).
 *
 * The fast loop compares that very group with its target. If the group has not been heard yet, or
 * the mobile is only to keep its level, the bits steer slowly: those that answer the two groups
 * which every rate sends do the work, and the rest cancel each other at every rate. It allows for
 * the bits on their way. While a steered mobile keeps to full rate, all bits do the work, as they
 * always do in RC3 and RC4, whose pilot is in every group.
 */
#pragma once

#include "engines/air/power_loop.h"
#include "engines/phy/is95/sequences.h"

/* The groups by which the forward stream may lead, if the bits in flight are to be allowed for. */
#define SUBCHANNEL_MEMORY 1024

/* Which groups of a reverse frame each rate sends. */
struct gating {
	bool known;
	int64_t frame;
	unsigned groups[RATE_COUNT];
};

/* The lowest rate that sends a group. `gating` is zeroed at first, and keeps a gated frame's. */
enum rate gating_rate(struct gating *gating, const struct is95_channel *channel, int64_t group);

/* A zeroed one holds the level. */
struct power_subchannel {
	struct power_loop loop;
	struct gating gating;
	int64_t fresh_for; /* the forward group that `fresh_bit` is for */
	bool fresh_bit;
	unsigned missed;   /* groups */
	bool at_full_rate; /* in the latest frame whose rate could be told */
	/* The sum of the slow steps so far, by the lowest rate that obeys them. */
	int steps[RATE_COUNT];
	double excess_db;		 /* that the mobile would have without them */
	int steps_by[SUBCHANNEL_MEMORY]; /* the eighth rate's, after each forward group */
};

/* Starts both loops afresh for that FER, or with 0 only holds the level. */
void subchannel_seek(struct power_subchannel *subchannel, double target_fer);
/* For each group without the mobile's preamble, which the other calls may have drowned. */
void subchannel_miss(struct power_subchannel *subchannel);
/* For each forward group in turn. 1 means down. */
bool subchannel_bit(struct power_subchannel *subchannel, const struct is95_channel *reverse,
		    int64_t group);
/* A reverse group, with its Eb/Nt and its power against the level to be held, both as ratios. */
void subchannel_measure(struct power_subchannel *subchannel, const struct is95_channel *reverse,
			int64_t group, bool surely_sent, double ebnt, double level);
