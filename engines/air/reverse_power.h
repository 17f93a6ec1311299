/* Reverse power control: the base station's two loops, and a model of the mobile's gain. */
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
	double bit_errors; /* the probability that the mobile reads a bit wrongly */
	/* From a group that is measured to the first that is sent at the new power. */
	unsigned delay_groups;
	bool on;
};

struct reverse_power {
	struct power_control settings;
	double gain_db;	  /* the mobile's, against its first level */
	double target_db; /* the Eb/Nt that the base station wants to measure in a group */
	uint64_t errors;  /* of frames so far */
	/* The orders on their way, by the group that they act on: +1 up, -1 down or 0. */
	int8_t orders[POWER_MAX_DELAY];
	unsigned sent;	   /* groups so far */
	unsigned measured; /* and so many of them have been answered */
};

struct reverse_power reverse_power_start(const struct power_control *settings);
/* The mobile's gain in the next group, as a ratio of powers. */
double reverse_power_send(struct reverse_power *power);
/* A group's measured Eb/Nt against the target. Below 1 the fast loop orders a step up. */
double reverse_power_excess(const struct reverse_power *power, double ebnt);
/*
 * Answers the next group, whose Eb/Nt was measured as this ratio. The mobile obeys only if it sent
 * that group. `key` decides whether it misreads the bit.
 */
void reverse_power_answer(struct reverse_power *power, double ebnt, bool was_sent, uint64_t key);
/* The outer loop, once a frame. */
void reverse_power_judge(struct reverse_power *power, bool frame_error);
