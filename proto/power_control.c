#include "proto/power_control.h"

#include <math.h>

#define NO_HANDOFF_MESSAGE 3
#define LAST_FER_CODE 30

void power_parameters_walk(struct fields *fields, struct power_parameters *parameters)
{
	walk(fields, "PWR_REP_THRESH", 5, &parameters->threshold);
	walk(fields, "PWR_REP_FRAMES", 4, &parameters->period_code);
	walk(fields, "PWR_THRESH_ENABLE", 1, &parameters->by_threshold);
	walk(fields, "PWR_PERIOD_ENABLE", 1, &parameters->by_period);
	walk(fields, "PWR_REP_DELAY", 5, &parameters->delay);
}

void power_report_walk(struct fields *fields, struct power_report *report)
{
	walk(fields, "ERRORS_DETECTED", 5, &report->errors);
	walk(fields, "PWR_MEAS_FRAMES", 10, &report->frames);
	walk_fixed(fields, "LAST_HDM_SEQ", 2, NO_HANDOFF_MESSAGE);

	uint32_t pilots = walk_fixed(fields, "NUM_PILOTS", 4, 0);

	for (fields->repeat = 0; fields->repeat < pilots; fields->repeat++) {
		walk_fixed(fields, "PILOT_STRENGTH", 6, 0);
	}
	fields->repeat = 0;
	/* Before revision 6 the message ends here, so the flags for other channels are not read. */
	if (fields->out) {
		walk_fixed(fields, NULL, 2, 0);
	}
}

/* IS-95 6.6.4.1.1: floor(5 * 2^(code / 2)). */
unsigned power_period_frames(uint32_t code)
{
	return (unsigned)((code % 2 ? 7.0710678 : 5) * (1U << code / 2));
}

void outer_loop_walk(struct fields *fields, bool dcch, struct outer_loop *loop)
{
	walk(fields, dcch ? "FPC_DCCH_FER" : "FPC_FCH_FER", 5, &loop->fer);
	walk(fields, dcch ? "FPC_DCCH_MIN_SETPT" : "FPC_FCH_MIN_SETPT", 8, &loop->lowest);
	walk(fields, dcch ? "FPC_DCCH_MAX_SETPT" : "FPC_FCH_MAX_SETPT", 8, &loop->highest);
}

void non_negotiable_walk(struct fields *fields, struct fast_control *control)
{
	walk(fields, "FPC_INCL", 1, &control->included);
	if (control->included) {
		walk(fields, "FPC_PRI_CHAN", 1, &control->primary);
		walk(fields, "FPC_MODE", 3, &control->mode);
	}
	for (size_t i = 0; control->included && i < ARRAY_SIZE(control->loops); i++) {
		struct outer_loop *loop = &control->loops[i];

		walk(fields, i ? "FPC_OLPC_DCCH_INCL" : "FPC_OLPC_FCH_INCL", 1, &loop->included);
		if (loop->included) {
			outer_loop_walk(fields, i, loop);
		}
	}
	/* GATING_RATE_INCL, then PILOT_GATING_RATE, two reserved bits and LPM_IND. */
	if (fields->out) {
		walk_fixed(fields, NULL, 1, 1);
		walk_fixed(fields, NULL, 6, 0);
	}
}

/* 0.2 %, then by 0.5 up to 10 %, by 1 up to 15 % and by 3 up to 30 %. */
double fpc_target_fer(uint32_t code)
{
	const double step = MIN(code, LAST_FER_CODE);

	return fmax(fmax(0.2, step / 2), fmax(step - 10, 3 * step - 60)) / 100;
}

uint32_t fpc_fer_code(double fer)
{
	uint32_t code = 0;

	while (code < LAST_FER_CODE && fpc_target_fer(code) + fpc_target_fer(code + 1) < 2 * fer) {
		code++;
	}
	return code;
}
