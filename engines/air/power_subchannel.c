#include "engines/air/power_subchannel.h"

#include <math.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/phy/is95/format.h"

/* From a reverse group to the forward one that answers it, and from that to the new power. */
#define ANSWER_GROUPS 2
#define OBEY_GROUPS 2
/* The slow loop believes a measurement by half, and that only so far. */
#define TRUST 0.5
#define MOST_EXCESS_DB 6.0
#define MOST_EXCESS 3.981 /* the same as a ratio */
/* A pilot is measured in every group, but with more noise. */
#define PILOT_TRUST 0.1
/* After half a second without a preamble, the mobile is raised by 10 dB a second. */
#define PATIENT_GROUPS (25 * IS95_GROUPS)
#define RAISE_DB (0.2 / IS95_GROUPS)

enum rate gating_rate(struct gating *gating, const struct is95_channel *channel, int64_t group)
{
	const int64_t frame = is95_frame_at(channel, group);
	enum rate rate = RATE_EIGHTH;

	if (!is95_is_orthogonal(channel)) {
		return rate;
	}
	if (!gating->known || gating->frame != frame) {
		struct is95_spreading spreading;

		is95_spreading_init(&spreading, channel, frame);
		*gating = (struct gating){ .known = true, .frame = frame };
		for (enum rate each = 0; each < RATE_COUNT; each++) {
			gating->groups[each] = is95_gated_groups(each, spreading.randomizer);
		}
	}
	while (rate > RATE_FULL && !(gating->groups[rate] >> is95_place_at(channel, group) & 1)) {
		rate--;
	}
	return rate;
}

void subchannel_seek(struct power_subchannel *subchannel, double target_fer)
{
	subchannel->loop = power_loop_start(
		&(struct power_control){ .target_fer = target_fer, .on = target_fer > 0 });
	subchannel->fresh_for = INT64_MIN;
}

void subchannel_miss(struct power_subchannel *subchannel)
{
	if (++subchannel->missed > PATIENT_GROUPS) {
		subchannel->excess_db -= RAISE_DB;
	}
}

/* If the rate has fallen since, silent groups raise the power for a frame, which loses none. */
static bool counts_on_all(const struct power_subchannel *subchannel)
{
	return subchannel->loop.settings.on && subchannel->at_full_rate;
}

bool subchannel_bit(struct power_subchannel *subchannel, const struct is95_channel *reverse,
		    int64_t group)
{
	const int64_t answered = group - ANSWER_GROUPS;
	const enum rate rate = counts_on_all(subchannel)
				       ? RATE_EIGHTH
				       : gating_rate(&subchannel->gating, reverse, answered);
	int *steps = &subchannel->steps[rate];
	double excess_db = subchannel->excess_db;
	bool down = subchannel->fresh_bit;

	if (is95_place_at(reverse, answered) == 0) {
		memset(subchannel->steps, 0, RATE_EIGHTH * sizeof(*steps));
	}
	for (enum rate each = 0; each < RATE_COUNT; each++) {
		excess_db +=
			each == RATE_EIGHTH || rate != RATE_EIGHTH ? subchannel->steps[each] : 0;
	}
	if (!subchannel->loop.settings.on || subchannel->fresh_for != group) {
		/* Each higher rate adds an even number of groups, and every second takes a step
		 * back. */
		down = rate != RATE_EIGHTH && *steps ? *steps > 0 : excess_db > 0;
		*steps += down ? -1 : 1;
	}
	subchannel->steps_by[(uint64_t)group % SUBCHANNEL_MEMORY] = subchannel->steps[RATE_EIGHTH];
	return down;
}

void subchannel_measure(struct power_subchannel *subchannel, const struct is95_channel *reverse,
			int64_t group, bool surely_sent, double ebnt, double level)
{
	const bool steered = subchannel->loop.settings.on;
	const double excess = steered ? power_loop_excess(&subchannel->loop, ebnt) : level;
	const int obeyed =
		subchannel->steps_by[(uint64_t)(group - OBEY_GROUPS) % SUBCHANNEL_MEMORY];

	subchannel->fresh_for = group + ANSWER_GROUPS;
	subchannel->fresh_bit = excess >= 1;
	if (!isfinite(excess) || excess == 0) {
		return;
	}
	if (!is95_is_orthogonal(reverse)) {
		/* The mean of its logarithm would be too low. */
		const double surprise =
			MIN(excess, MOST_EXCESS) / db_to_ratio(obeyed + subchannel->excess_db);

		subchannel->excess_db += (steered ? TRUST : PILOT_TRUST) * (10 / M_LN10) *
					 (MIN(MAX(surprise, 0), MOST_EXCESS) - 1);
	} else if ((surely_sent || counts_on_all(subchannel)) && excess > 0) {
		const double seen_db = natural_log(excess) * (10 / M_LN10);

		subchannel->excess_db +=
			TRUST * (MIN(MAX(seen_db, -MOST_EXCESS_DB), MOST_EXCESS_DB) - obeyed -
				 subchannel->excess_db);
	}
}
