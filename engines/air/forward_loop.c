#include "engines/air/forward_loop.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/phy/is95/sequences.h"

/* The base station's step, if a bit acts no later than so many groups after its own. */
#define STEP_DB 1.0
#define PROMPT_GROUPS 2

/*
 * The outer loop gives a step back over 1 / FER frames, so long steps would waste power long after
 * a fade. A boost that soon dies away carries the link through it. Two erasures in a row are
 * seldom chance, and count double.
 */
#define BOOST_STEP_DB 1.0
#define BOOST_KEPT 0.93 /* from frame to frame */
#define MOST_BOOST_DB 12.0
#define LAST_STEP_UNDER_BOOST_DB 0.1

struct forward_control forward_control_of(const struct power_control *settings, unsigned rc)
{
	const struct bounded_db target = power_loop_start(settings).target;

	if (!settings->on || rc < 2) {
		return (struct forward_control){ .mode = FPC_OFF };
	}
	return (struct forward_control){ rc == 2 || settings->by_erasures ? FPC_ERASURES : FPC_FAST,
					 settings->target_fer, target.db, target.lowest,
					 target.highest };
}

bool forward_controls_equal(const struct forward_control *a, const struct forward_control *b)
{
	return a->mode == b->mode && a->target_fer == b->target_fer &&
	       a->setpoint_db == b->setpoint_db && a->lowest_db == b->lowest_db &&
	       a->highest_db == b->highest_db;
}

struct forward_loop forward_loop_start(const struct forward_control *control,
				       const struct power_control *settings)
{
	struct power_loop loop = power_loop_start(settings);

	loop.settings.target_fer = control->target_fer;
	loop.gain = (struct bounded_db){ 0, -FORWARD_POWER_RANGE_DB, FORWARD_POWER_RANGE_DB };
	loop.target = (struct bounded_db){ control->setpoint_db, control->lowest_db,
					   control->highest_db };
	if (control->mode == FPC_ERASURES) {
		loop.last_step_db = LAST_STEP_UNDER_BOOST_DB;
	}
	return (struct forward_loop){ .mode = control->mode, .loop = loop };
}

void forward_loop_limit(struct forward_loop *forward, double most_gain)
{
	struct bounded_db *gain = &forward->loop.gain;
	const double most_db = natural_log(most_gain) * (10 / M_LN10);

	gain->highest = MIN(MAX(most_db, gain->lowest), FORWARD_POWER_RANGE_DB);
	gain->db = MIN(gain->db, gain->highest);
}

void forward_loop_indicate(struct forward_loop *forward, bool erased)
{
	struct power_loop *loop = &forward->loop;
	const uint64_t expected =
		(uint64_t)((double)forward->indicators++ * loop->settings.target_fer);

	/* Far too many errors say that the level has not been found, so the steps stay long. */
	loop->errors = MIN(loop->errors, expected + 1);
	loop->target = loop->gain;
	loop->target.db -= forward->boost_db;
	power_loop_judge(loop, erased);

	const double step_db = erased ? BOOST_STEP_DB * (1 + forward->erased) : 0;
	const double boost_db = MIN(forward->boost_db * BOOST_KEPT + step_db, MOST_BOOST_DB);

	loop->gain.db = MIN(loop->target.db + boost_db, loop->gain.highest);
	forward->boost_db = loop->gain.db - loop->target.db;
	forward->erased = erased;
}

struct forward_monitor forward_monitor_start(const struct forward_control *control)
{
	return (struct forward_monitor){ .forward = forward_loop_start(
						 control, &(struct power_control){ .on = true }) };
}

bool forward_monitor_answer(const struct forward_monitor *monitor, double ebnt)
{
	return power_loop_excess(&monitor->forward.loop, ebnt) >= 1;
}

void forward_monitor_judge(struct forward_monitor *monitor, bool erased, bool silent)
{
	monitor->erased = erased;
	if (monitor->forward.mode == FPC_FAST && !silent) {
		power_loop_judge(&monitor->forward.loop, erased);
	}
}

void forward_steering_begin(struct forward_steering *steering, double most_gain)
{
	struct forward_loop *forward = &steering->forward;

	steering->active = forward->mode != FPC_OFF && most_gain > 0;
	if (steering->active) {
		forward_loop_limit(forward, most_gain);
	} else {
		forward->loop.gain.db = forward->boost_db = 0;
	}
	steering->frame = (struct steered_frame){ .searching = steering->active &&
							       forward->mode == FPC_ERASURES &&
							       !forward->loop.errors };
}

double forward_steering_gain(const struct forward_steering *steering)
{
	return steering->active ? db_to_ratio(steering->forward.loop.gain.db) : 1;
}

void forward_steering_note(struct forward_steering *steering, double gain, double fading)
{
	const double sent = gain * forward_steering_gain(steering) / IS95_GROUPS;

	steering->frame.sent += sent;
	steering->frame.received += sent * fading;
	steering->frame.faded += gain * fading / IS95_GROUPS;
	steering->frame.at_limit |=
		steering->active && power_loop_at_limit(&steering->forward.loop);
}

void forward_steering_hear(struct forward_steering *steering, unsigned place, bool bit,
			   int64_t lag_groups)
{
	struct power_loop *loop = &steering->forward.loop;

	if (steering->active && steering->forward.mode == FPC_FAST) {
		/* The gain overshoots by all the steps on their way, so late ones are shorter. */
		loop->settings.step_db = STEP_DB * (2 + PROMPT_GROUPS) /
					 (double)(2 + MAX(lag_groups, PROMPT_GROUPS));
		power_loop_obey(loop, bit);
	}
	steering->votes = (place ? steering->votes : 0) + bit;
	if (place == IS95_GROUPS - 1) {
		forward_steering_indicate(steering, 2 * steering->votes > IS95_GROUPS);
	}
}

void forward_steering_indicate(struct forward_steering *steering, bool erased)
{
	if (steering->active && steering->forward.mode == FPC_ERASURES) {
		forward_loop_indicate(&steering->forward, erased);
	}
}
