/* How a run's test changes in mid-call, for all of the call or for one channel or direction. */
#pragma once

#include "engines/service/service.h"

#define MAX_TEST_CHANGES 8

/* The parts of a plan that can change alone. */
enum { PART_MODE = 1, PART_PATTERN = 2, PART_BUFFER = 4, PART_ACTIVITY = 8 };

struct test_changes {
	size_t count;
	struct test_change {
		int64_t segment; /* so many have been measured; it never falls */
		struct test_scope scope;
		unsigned parts;
		struct test_plan plan;
	} list[MAX_TEST_CHANGES];
};

/* What a channel of a link runs after so many segments, if the call began with `plan`. */
struct test_plan test_changes_apply(const struct test_changes *changes, struct test_plan plan,
				    int64_t segment, enum link_id link, enum channel_id channel);
