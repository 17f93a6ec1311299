/*
 * Fast power control, of either link: the receiving end's two loops, and the sending end's gain.
 * Where the bits cross the air, each end has one and uses its half. Elsewhere one serves both ends,
 * and power_loop_answer() and power_loop_send() stand in for the bits' way.
 */
#pragma once

#include "engines/base/util.h"

/* Of a link's gain, either way from its first level. 6.1.2.3.2 asks a mobile for more than 24 dB.
 */
#define REVERSE_POWER_RANGE_DB 32.0
#define FORWARD_POWER_RANGE_DB 30.0
#define POWER_MIN_DELAY 2
#define POWER_MAX_DELAY 16

struct power_control {
	double target_fer;
	double step_db;
	double bit_errors; /* the probability that the sender reads a bit wrongly */
	/* From a group that is measured to the first that is sent at the new power. */
	unsigned delay_groups;
	bool on;
	unsigned by_erasures; /* forward, from RC3 on: FPC_MODE 011 in place of 000 */
};

/* A level and the ends of its range. */
struct bounded_db {
	double db, lowest, highest;
};

struct power_loop {
	struct power_control settings;
	/* These three begin as suits a reverse link, and may be set before the first group. */
	struct bounded_db gain;	  /* the sender's, against its first level */
	struct bounded_db target; /* the full rate's Eb/Nt that the receiver wants in a group */
	double last_step_db;	  /* the outer loop's steps up shrink to this */
	uint64_t errors;	  /* of frames so far */
	/* The orders on their way, by the group that they act on: +1 up, -1 down or 0. */
	int8_t orders[POWER_MAX_DELAY];
	unsigned sent;	   /* groups so far */
	unsigned measured; /* and so many of them have been answered */
};

struct power_loop power_loop_start(const struct power_control *settings);

/* The receiver: a group's measured Eb/Nt against the target. Below 1 it orders a step up. */
double power_loop_excess(const struct power_loop *loop, double ebnt);
/* Its outer loop, once a frame. */
void power_loop_judge(struct power_loop *loop, bool frame_error);

/* The sender takes a step at once. */
void power_loop_obey(struct power_loop *loop, bool down);
/* Whether its gain is at an end of its range. */
bool power_loop_at_limit(const struct power_loop *loop);

/*
 * Answers the next group, whose Eb/Nt was measured as this ratio. The sender obeys only if it sent
 * that group. `key` decides whether it misreads the bit.
 */
void power_loop_answer(struct power_loop *loop, double ebnt, bool was_sent, uint64_t key);
/* The gain in the next group, as a ratio of powers. */
double power_loop_send(struct power_loop *loop);
