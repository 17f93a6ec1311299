/* One end's counters for one channel of one link, their copy, and the directives that wait. */
#pragma once

#include "engines/service/service.h"

/* The sum of the directives for one sync frame. */
struct bank_orders {
	enum { COPY_NOTHING, COPY_COUNTERS, COPY_ZEROS } copy;
	bool clear;
	bool load;
	struct test_plan plan;
};

struct bank {
	uint64_t live[SERVICE_MAX_COUNTERS];
	uint64_t copy[SERVICE_MAX_COUNTERS];
	/* Two, because the base station directs the next segment before this one has begun. */
	struct bank_orders orders[2];
};

/* At that sync frame: copy, then clear, then load the plan unless it is NULL. */
void bank_direct(struct bank *bank, int64_t sync_frame, bool copy, bool clear,
		 const struct test_plan *plan);
bool bank_copies_at(struct bank *bank, int64_t sync_frame);
/* Carries out what was directed for this sync frame. True if that changed `*plan`. */
bool bank_sync(struct bank *bank, int64_t sync_frame, struct test_plan *plan);
