/* When each step of a run falls. It follows from the options alone. */
#pragma once

#include "engines/setup/options.h"

/* What is sent in frame N depends only on the answers up to frame N minus this. */
#define LOOP_DELAY_FRAMES 64
/* The same with in-band signalling or power control. */
#define SHORT_LOOP_DELAY_FRAMES 4
/* Directives go out this long before their action time: over a second, and well under 5.12 s. */
#define DIRECTIVE_LEAD_FRAMES 64

struct schedule {
	int64_t first_frame;   /* the call's, which carries the Service Connect Message */
	int64_t connect_frame; /* that message's action time */
	int64_t start_frame;   /* the first that the real clock paces */
	int64_t end_frame;     /* the one after the last measured frame, where pacing ends */
	int64_t action_frame;  /* of the directive that starts the test */
	int64_t sync_frame[LINK_COUNT]; /* each link's first measured frame */
	int64_t segments;
	unsigned frame_us; /* how long a frame lasts on the real clock */
	unsigned latency;  /* by how many frames the bearer holds a block up */
	unsigned loop_delay;
	unsigned assignment_lead; /* an SCH's assignment goes out this long before its start */
	bool in_band;
	bool has_sch;
	unsigned sch_period; /* in frames */
};

struct schedule schedule_plan(const struct run_options *options);

/* Whether a directive goes out in this frame; if so, when it is to act. */
bool schedule_directive(const struct schedule *schedule, int64_t frame, int64_t *action_frame);
/* Whether the link's counters are asked for in this frame. */
bool schedule_retrieval(const struct schedule *schedule, enum link_id link, int64_t frame);

/* The SCHs' rate on the link in this frame, 0 if they are not assigned; and when it next changes.
 */
unsigned schedule_sch_rate(const struct schedule *schedule, const struct sch_options *sch,
			   enum link_id link, int64_t frame, int64_t *until);
