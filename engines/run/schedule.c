#include "engines/run/schedule.h"

#include "engines/call/base.h"
#include "engines/service/segment.h"

/* Messages go out this long before their action time: over a second, and well under 5.12 s. */
#define LEAD_FRAMES 64
/* Action times fall on 80 ms boundaries. */
#define ON_BOUNDARY(frame) ((frame) & ~(int64_t)3)

struct schedule schedule_plan(const struct run_options *options)
{
	struct schedule schedule = {
		.start_frame = options->start_frame,
		.segments = options->frames / SEGMENT_FRAMES,
	};
	int64_t *sync = schedule.sync_frame;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		sync[link] = next_sync_frame(options->esn, link, options->start_frame);
	}
	schedule.end_frame = MAX(sync[LINK_FORWARD], sync[LINK_REVERSE]) + options->frames;
	/*
	 * The two sync frames' low nine bits add up to 511, so they never share 80 ms. Rounding the
	 * earlier one down therefore cannot reach the other link's previous sync frame.
	 */
	schedule.action_frame = ON_BOUNDARY(MIN(sync[LINK_FORWARD], sync[LINK_REVERSE]));
	/* Early enough for the completion to be heard before the first directive goes out. */
	schedule.connect_frame = ON_BOUNDARY(options->start_frame - LEAD_FRAMES -
					     LOOP_DELAY_FRAMES - BASE_ANSWER_FRAMES - 4);
	schedule.first_frame = schedule.connect_frame - 8;
	return schedule;
}

/* Which multiple of a segment `distance` is, or -1 if it is none up to the run's length. */
static int64_t segment_at(const struct schedule *schedule, int64_t distance)
{
	if (distance < 0 || distance % SEGMENT_FRAMES ||
	    distance / SEGMENT_FRAMES > schedule->segments) {
		return -1;
	}
	return distance / SEGMENT_FRAMES;
}

bool schedule_directive(const struct schedule *schedule, int64_t frame, int64_t *action_frame)
{
	*action_frame = frame + LEAD_FRAMES;
	return segment_at(schedule, *action_frame - schedule->action_frame) >= 0;
}

bool schedule_retrieval(const struct schedule *schedule, enum link_id link, int64_t frame)
{
	/* One frame after the copy, so that a mobile's order of work within a frame is its own. */
	return segment_at(schedule, frame - 1 - schedule->sync_frame[link]) > 0;
}
