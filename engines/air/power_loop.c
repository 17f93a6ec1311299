#include "engines/air/power_loop.h"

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

struct power_loop power_loop_start(const struct power_control *settings)
{
	return (struct power_loop){
		.settings = *settings,
		.gain = { 0, -REVERSE_POWER_RANGE_DB, REVERSE_POWER_RANGE_DB },
		.target = { FIRST_TARGET_DB, LOWEST_TARGET_DB, HIGHEST_TARGET_DB },
		.last_step_db = LAST_STEP_DB,
	};
}

static void move(struct bounded_db *level, double db)
{
	level->db = MIN(MAX(level->db + db, level->lowest), level->highest);
}

void power_loop_obey(struct power_loop *loop, bool down)
{
	move(&loop->gain, down ? -loop->settings.step_db : loop->settings.step_db);
}

bool power_loop_at_limit(const struct power_loop *loop)
{
	return loop->gain.db <= loop->gain.lowest || loop->gain.db >= loop->gain.highest;
}

double power_loop_send(struct power_loop *loop)
{
	int8_t *order = &loop->orders[loop->sent++ % POWER_MAX_DELAY];

	move(&loop->gain, *order * loop->settings.step_db);
	*order = 0;
	return db_to_ratio(loop->gain.db);
}

double power_loop_excess(const struct power_loop *loop, double ebnt)
{
	return ebnt / db_to_ratio(loop->target.db);
}

void power_loop_answer(struct power_loop *loop, double ebnt, bool was_sent, uint64_t key)
{
	unsigned group = loop->measured++ + loop->settings.delay_groups;
	bool up = power_loop_excess(loop, ebnt) < 1;

	if (was_sent) {
		loop->orders[group % POWER_MAX_DELAY] =
			up != random_chance(key, loop->settings.bit_errors) ? 1 : -1;
	}
}

/* The steps up and down cancel when the errors are the target's share of the frames. */
void power_loop_judge(struct power_loop *loop, bool frame_error)
{
	const double fer = loop->settings.target_fer;
	double up_db = MAX(FIRST_STEP_DB / (1 + (double)loop->errors / ERRORS_TO_HALVE_STEP),
			   loop->last_step_db);
	double down_db = MAX(up_db * fer / (1 - fer), loop->errors ? 0 : SEARCH_STEP_DB);

	loop->errors += frame_error;
	move(&loop->target, frame_error ? up_db : -down_db);
}
