/* The base station's control of the forward gain, from the mobile's Power Measurement Reports. */
#pragma once

#include "engines/air/power_loop.h"
#include "proto/power_control.h"

/* More than the loop delay. */
#define FORWARD_POWER_HISTORY 8

struct forward_power {
	double target_fer;
	int64_t first_frame; /* earlier ones have no noise, so they say nothing of the level */
	struct power_parameters parameters; /* what the mobile is to be told */
	double gain_db;
	/* Of the reports so far. */
	double errors;
	double frames;
	/* Wrong frames that passed as good: up to each of the latest frames, and at the last
	 * report. */
	uint32_t unseen[FORWARD_POWER_HISTORY];
	uint32_t unseen_before;
};

struct forward_power forward_power_start(double target_fer, int64_t first_frame);
/*
 * Takes each forward frame. RC1's lowest two rates have no CRC, so a mobile cannot report most of
 * their errors. The bench knows what it sent, and adds them to the next report.
 */
void forward_power_note(struct forward_power *power, int64_t frame, bool wrong_but_good);
/* Takes a report that ended in this frame. */
void forward_power_report(struct forward_power *power, int64_t frame, struct power_report report);
