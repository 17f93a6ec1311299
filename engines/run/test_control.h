/* What a run tells the mobile of its test: directives, SCH assignments and answers to proposals. */
#pragma once

#include "engines/run/schedule.h"

/* Its user sets `call`, `settings` and `plan`. The call and the settings outlive it. */
struct test_control {
	struct call *call;
	const struct run_settings *settings;
	struct test_plan plan; /* an accepted proposal changes it */
	bool started;	       /* the first directive has gone out */
	int64_t first_action;  /* its action time */
	/* The answer to an accepted proposal, which goes out with the first directive. */
	unsigned accepted_connection;
	struct control_record acceptance;
	/* In band, each link's last SCH assignment: traffic_sent() after it, and when it is late.
	 */
	struct {
		uint64_t sent;
		int64_t due;
	} assigned[LINK_COUNT];
};

/* Queues the directives that start the test, or after those the ones that copy the counters. */
void test_control_direct(struct test_control *control, int64_t action_frame);
/* Queues the SCH assignments of this frame. None starts before the connection. */
void test_control_assign(struct test_control *control, const struct schedule *schedule,
			 int64_t frame);
/* After each received frame. False if an assignment may have reached the mobile too late. */
bool test_control_is_in_step(const struct test_control *control, int64_t frame,
			     struct error *error);
/* Answers a record of the mobile's if it is a proposal or a request, and says whether it was. */
bool test_control_answer(struct test_control *control, unsigned connection,
			 const struct control_record *record);
