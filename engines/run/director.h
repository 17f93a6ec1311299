/* What the base station tells the mobile during a run: directives, assignments and answers. */
#pragma once

#include "engines/call/base_station.h"
#include "engines/run/schedule.h"

struct director {
	const struct run_options *options;
	const struct schedule *schedule;
	struct base_station *bs;
	struct test_plan plan; /* an accepted proposal changes it */
	bool started;	       /* the first directive has gone out */
	unsigned sch_rates[LINK_COUNT];
	/* The answer to an accepted proposal, which goes out with the first directive. */
	unsigned accepted_connection;
	struct control_record acceptance;
};

/* Queues the directives that start the test, or after those the ones that copy the counters. */
void director_direct(struct director *director, int64_t action_frame);
/* Queues the messages of this frame. In band it leaves the directives to the collector. */
void director_send(struct director *director, int64_t frame);
/* Answers a record of the mobile's if it is a proposal or a request, and says whether it was. */
bool director_answer(struct director *director, unsigned connection,
		     const struct control_record *record);
