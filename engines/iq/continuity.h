/*
 * Notices that a link's frames stop decoding for good though it is as strong and clean as before,
 * as where a recording loops or has lost samples, and the pilot happens to stay in phase.
 */
#pragma once

#include "engines/base/util.h"

/* Of a frame's known chips. The first two are 0 if they do not show. */
struct strength {
	double power;
	double over_noise;
	double received; /* all that is in the carrier's band */
	bool blank;	 /* some of them are all zeros */
};

/* It starts zeroed. */
struct continuity {
	int64_t frames;
	int64_t right;
	struct strength total; /* of the right frames */
	/* These are of frames that had at least the usual strength. */
	int64_t strong;
	int64_t strong_errors;
	double surprise;      /* -ln of the chance of those errors since the latest right frame */
	int64_t last_right;   /* the frames up to that one */
	int64_t broken_after; /* `last_right` at the break, or 0 if there is none */
	int64_t right_since;  /* the break */
};

void continuity_note(struct continuity *continuity, struct strength strength, bool right);
