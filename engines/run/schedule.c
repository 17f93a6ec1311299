#include "engines/run/schedule.h"

#include "engines/service/segment.h"

static struct schedule plan_from(const struct run_settings *settings, int64_t start_frame)
{
	struct schedule schedule = { start_frame, .frame_us = settings->method.frame_us };
	int64_t frames = settings->method.segments * SEGMENT_FRAMES;
	int64_t *sync = schedule.sync_frame;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		sync[link] = next_sync_frame(call_sync_key(&settings->call), link, start_frame);
		if (settings->air.channels[link]) {
			schedule.end_frame = MAX(schedule.end_frame, sync[link] + frames);
		}
	}
	/*
	 * The two sync frames' low nine bits add up to 511, so they never share 80 ms. Rounding the
	 * earlier one down therefore cannot reach the other link's previous sync frame.
	 */
	schedule.action_frame = ON_BOUNDARY(MIN(sync[LINK_FORWARD], sync[LINK_REVERSE]));
	return schedule;
}

struct schedule schedule_plan(const struct run_settings *settings, int64_t earliest)
{
	struct schedule asked = plan_from(settings, settings->method.start_frame);

	return asked.action_frame >= earliest ? asked
					      : plan_from(settings, ON_BOUNDARY(earliest + 3));
}

int64_t schedule_next_start(const struct run_settings *settings, int64_t settled)
{
	/* One frame to hear that, and room for rounding to a boundary. */
	const struct schedule soonest =
		plan_from(settings, settled + call_directive_lead(&settings->call) + 8);
	int64_t start = INT64_MAX;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (settings->air.channels[link]) {
			start = MIN(start, soonest.sync_frame[link]);
		}
	}
	return ON_BOUNDARY(start);
}
