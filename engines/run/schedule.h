/* When each step of a run falls, from the connection of its call on. */
#pragma once

#include "engines/setup/settings.h"

struct schedule {
	int64_t start_frame;  /* the first that the real clock paces */
	int64_t end_frame;    /* the one after the last measured frame, where pacing ends */
	int64_t action_frame; /* of the directive that starts the test */
	int64_t sync_frame[LINK_COUNT]; /* each link's first measured frame */
	unsigned frame_us;		/* how long a frame lasts on the real clock */
};

/*
 * It starts as the method asks, or else as soon as it can, if no directive can act before the frame
 * `earliest`.
 */
struct schedule schedule_plan(const struct run_settings *settings, int64_t earliest);
/*
 * The start for a call whose earlier messages have all acted by the frame `settled`. It lies just
 * before the first frame that can be measured, so that the real clock waits for no sync frame.
 */
int64_t schedule_next_start(const struct run_settings *settings, int64_t settled);
