#include "engines/cell/forward_power.h"

/*
 * The gain rises by a step for each bad frame and falls by the target's share of a step for every
 * frame, so it can only stay in place at the target. The step shrinks as errors come: a long one
 * finds the level before the search has cost many errors, and a short one then wastes no power.
 */
#define FIRST_STEP_DB 2.0
#define LAST_STEP_DB 0.25
#define ERRORS_TO_HALVE_STEP 4.0
/* 56 frames, so that reports in band displace few. */
#define SHORTEST_PERIOD_CODE 7
#define LOWEST_THRESHOLD 2

static struct power_parameters parameters_for(double target_fer)
{
	uint32_t code = SHORTEST_PERIOD_CODE;

	/* About half an error in a period, so that the gain falls by no more than half a step. */
	while (code + 1 < POWER_PERIOD_CODES && power_period_frames(code + 1) * target_fer <= 0.5) {
		code++;
	}
	double threshold = 2 * target_fer * power_period_frames(code);

	/* With no pause, the reports between them cover every frame. */
	return (struct power_parameters){
		.threshold =
			(uint32_t)MIN(MAX(threshold, LOWEST_THRESHOLD), POWER_REPORT_MAX_ERRORS),
		.period_code = code,
		.by_threshold = 1,
		.by_period = 1,
	};
}

struct forward_power forward_power_start(double target_fer, int64_t first_frame)
{
	return (struct forward_power){ target_fer, first_frame,
				       .parameters = parameters_for(target_fer) };
}

void forward_power_note(struct forward_power *power, int64_t frame, bool wrong_but_good)
{
	power->unseen[(uint64_t)frame % FORWARD_POWER_HISTORY] =
		power->unseen[(uint64_t)(frame - 1) % FORWARD_POWER_HISTORY] + wrong_but_good;
}

void forward_power_report(struct forward_power *power, int64_t frame, struct power_report report)
{
	uint32_t unseen = power->unseen[(uint64_t)frame % FORWARD_POWER_HISTORY];
	double errors = report.errors + unseen - power->unseen_before;
	double frames = (double)MIN(report.frames, frame - power->first_frame + 1);
	/* While errors are far too many or too few, the level has not been found. */
	double settled = MIN(power->errors, power->target_fer * power->frames);
	/* A high target has more errors to a report, which is not to move the gain further. */
	double weight = (double)LOWEST_THRESHOLD / power->parameters.threshold;
	double step_db = FIRST_STEP_DB / (1 + weight * settled / ERRORS_TO_HALVE_STEP);

	if (frames <= 0) {
		return;
	}
	double excess = weight * (errors - power->target_fer * frames);
	double gain_db = power->gain_db + MAX(step_db, LAST_STEP_DB) * excess;

	power->gain_db = MIN(MAX(gain_db, -FORWARD_POWER_RANGE_DB), FORWARD_POWER_RANGE_DB);
	power->unseen_before = unseen;
	power->errors += errors;
	power->frames += frames;
}
