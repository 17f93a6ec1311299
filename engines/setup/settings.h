/* What the engines of a run get in place of its options, each its own part. */
#pragma once

#include "engines/cell/call.h"
#include "engines/setup/options.h"

/* How a call is measured. */
struct method_settings {
	int64_t start_frame; /* measuring begins with each link's first sync frame from here on */
	int64_t segments;
	unsigned frame_us; /* how long a frame lasts on the real clock */
	struct sch_options sch;
	struct test_changes changes;
	bool accepts_proposals;
	bool accepts_sch_request;
	bool directs_ahead; /* a service starts as it is connected, so directives come before that
			     */
	struct criteria criteria;
};

/* Whether the SCHs change after so many segments, which clears their counters. */
bool method_changes_sch(const struct method_settings *method, int64_t segment);
/* Whether they or the test do. The copy of that segment cannot be done without. */
bool method_changes(const struct method_settings *method, int64_t segment);

struct run_settings {
	int64_t system_time; /* of a private cell, which is then connected in time for the start */
	struct call_settings call;
	struct air_settings air;
	struct method_settings method;
};

/* `options` have passed run_options_check(), and name an ESN. */
struct run_settings run_settings(const struct run_options *options);
