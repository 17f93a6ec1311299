/* Between study_calls.c and the two kinds of call that it drives. */
#pragma once

#include "daemon/common/system.h"
#include "daemon/core/live_study.h"

/* One call. It waits for the result as a client would. */
struct slot {
	struct request request;
	struct live_study *study;
	struct session *session; /* of a run that has not ended */
	bool is_storing;
	bool has_ended;
};

/* The next call is that of the slot `started`. */
struct calls_kind {
	/* Makes the slots of another round. False if the test is over. */
	bool (*next_round)(struct live_study *study);
	/* How many may be in progress once the next has begun. */
	size_t (*at_once)(const struct live_study *study);
	struct want *(*want)(struct live_study *study);
	/* `mobile` is NULL if it is built in. */
	enum turn (*start)(struct live_study *study, struct registration *mobile,
			   struct slot *slot);
	/* Gives the slot the claim's `why` as its result. */
	void (*refuse)(struct live_study *study, struct slot *slot);
	void (*take_result)(struct slot *slot, json_t *object);
};

extern const struct calls_kind study_runs, study_cases;

void calls_make_slots(struct live_study *study, size_t count);

/* NULL for a suite. */
static inline struct study *engine_of(const struct live_study *study)
{
	return study->course.task.study;
}

static inline void wake(struct live_study *study)
{
	timer_set(study->calls.timer, 0);
}

/* The first cause stays. */
static inline void note_unsettled(struct live_study *study, const char *reason)
{
	if (!study->current->reason) {
		study->current->reason = copy_text(reason);
	}
}
