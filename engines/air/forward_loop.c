#include "engines/air/forward_loop.h"

#include <math.h>

#include "engines/base/maths.h"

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

struct forward_loop forward_loop_start(const struct forward_control *control,
				       const struct power_control *settings)
{
	struct power_loop loop = power_loop_start(settings);

	loop.settings.target_fer = control->target_fer;
	loop.gain = (struct bounded_db){ 0, -FORWARD_POWER_RANGE_DB, FORWARD_POWER_RANGE_DB };
	loop.target = (struct bounded_db){ control->setpoint_db, control->lowest_db,
					   control->highest_db };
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
	power_loop_judge(loop, erased);
	loop->gain = loop->target;
}
