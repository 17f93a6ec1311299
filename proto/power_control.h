/* The messages of forward power control: the base station's parameters and the mobile's report. */
#pragma once

#include "proto/fields.h"

#define POWER_REPORT_MAX_ERRORS 31

struct power_parameters {
	uint32_t threshold;   /* PWR_REP_THRESH: bad frames */
	uint32_t period_code; /* PWR_REP_FRAMES */
	uint32_t by_threshold;
	uint32_t by_period;
	uint32_t delay; /* PWR_REP_DELAY: the pause after a report, in fours of frames */
};

/* Of the Fundamental Channel. */
struct power_report {
	uint32_t errors;
	uint32_t frames;
};

void power_parameters_walk(struct fields *fields, struct power_parameters *parameters);
/* It writes no pilots, and reads past them. */
void power_report_walk(struct fields *fields, struct power_report *report);

#define POWER_PERIOD_CODES 16
/* The frames that a value of PWR_REP_FRAMES stands for. */
unsigned power_period_frames(uint32_t code);

enum { FPC_MODE_FAST = 0, FPC_MODE_ERASURES = 3 };
#define FPC_SETPOINT_DB 0.125

/* The mobile's outer loop on the FCH or the DCCH. */
struct outer_loop {
	uint32_t included; /* in a Service Connect Message, which has no `setpoint` */
	uint32_t fer;	   /* for fpc_target_fer() */
	uint32_t setpoint, lowest, highest;
};

/* Fast forward power control, from RC3 on. */
struct fast_control {
	uint32_t included;
	uint32_t primary; /* FPC_PRI_CHAN: the enum channel_id that has the power control bits */
	uint32_t mode;
	struct outer_loop loops[2]; /* of the FCH and the DCCH */
};

/* As a real base station has been seen to send it: 1 % FER, at 4 dB between 0 and 10. */
#define FAST_CONTROL_USUAL ((struct fast_control){ 1, .loops[0] = { 1, 2, 32, 0, 80 } })

/* The body of the Non-Negotiable Service Configuration record. It writes no pilot gating. */
void non_negotiable_walk(struct fields *fields, struct fast_control *control);
/* From FPC_FCH_FER or FPC_DCCH_FER on. */
void outer_loop_walk(struct fields *fields, bool dcch, struct outer_loop *loop);
/* What a value of FPC_FCH_FER stands for, and the value that comes nearest. */
double fpc_target_fer(uint32_t code);
uint32_t fpc_fer_code(double fer);
