#include "engines/air/reverse_power.h"

#include "engines/base/maths.h"
#include "engines/channel/random.h"

/*
 * The target starts high and falls quickly until the first error, and its steps then shrink. So
 * finding the level costs few frames and few errors, and holding it wastes little power.
 */
#define FIRST_TARGET_DB 10.0
#define SEARCH_STEP_DB 0.05
#define FIRST_STEP_DB 1.2
#define ERRORS_TO_HALVE_STEP 3.0
#define LAST_STEP_DB 0.3
#define LOWEST_TARGET_DB 0.0
#define HIGHEST_TARGET_DB 25.0

struct reverse_power reverse_power_start(const struct power_control *settings)
{
	return (struct reverse_power){ .settings = *settings, .target_db = FIRST_TARGET_DB };
}

double reverse_power_send(struct reverse_power *power)
{
	int8_t *order = &power->orders[power->sent++ % POWER_MAX_DELAY];
	double gain_db = power->gain_db + *order * power->settings.step_db;

	*order = 0;
	power->gain_db = MIN(MAX(gain_db, -REVERSE_POWER_RANGE_DB), REVERSE_POWER_RANGE_DB);
	return db_to_ratio(power->gain_db);
}

double reverse_power_excess(const struct reverse_power *power, double ebnt)
{
	return ebnt / db_to_ratio(power->target_db);
}

void reverse_power_answer(struct reverse_power *power, double ebnt, bool was_sent, uint64_t key)
{
	unsigned group = power->measured++ + power->settings.delay_groups;
	bool up = reverse_power_excess(power, ebnt) < 1;

	if (was_sent) {
		power->orders[group % POWER_MAX_DELAY] =
			up != random_chance(key, power->settings.bit_errors) ? 1 : -1;
	}
}

/* The steps up and down cancel when the errors are the target's share of the frames. */
void reverse_power_judge(struct reverse_power *power, bool frame_error)
{
	const double fer = power->settings.target_fer;
	double up_db = MAX(FIRST_STEP_DB / (1 + (double)power->errors / ERRORS_TO_HALVE_STEP),
			   LAST_STEP_DB);
	double down_db = MAX(up_db * fer / (1 - fer), power->errors ? 0 : SEARCH_STEP_DB);
	double target_db = power->target_db + (frame_error ? up_db : -down_db);

	power->errors += frame_error;
	power->target_db = MIN(MAX(target_db, LOWEST_TARGET_DB), HIGHEST_TARGET_DB);
}
