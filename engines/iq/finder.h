/*
 * Finds a link in a recording, follows it, and receives its frames. A frame's `index` counts from
 * the start frame.
 */
#pragma once

#include "engines/air/lock.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/forecast.h"
#include "engines/iq/tally.h"

/* It points into itself, so it must not be copied. */
struct finder {
	const struct sample_source *recorded;
	struct iq_settings settings; /* with the PILOT_PN that was found */
	const struct iq_scope *scope;
	bool any_pilot_pn;
	int64_t origin;		/* the start frame begins within a frame of this sample */
	int sightings;		/* of the PN phase, whatever the frames held */
	int64_t first_sighting; /* in frames from the first sample */
	/* These are there while the link is followed. `source` is I - jQ, with the clock mended. */
	struct tuning mirror;
	struct sample_source upright;
	double clock_error; /* that the resampler takes out */
	struct resampler *resampler;
	const struct sample_source *source;
	struct lock *lock;
	struct listener listener;
	struct traffic_code codes[CHANNEL_COUNT];
	unsigned walsh_trials[CHANNEL_COUNT]; /* frames in which that is still looked for */
};

/* Returns the first frame that may be part of the link. After -1 there is nothing to release. */
int64_t finder_lock(struct finder *finder, const struct sample_source *recorded,
		    const struct iq_settings *settings, const struct iq_scope *scope);
void finder_release(struct finder *finder);

/* In the recording's samples. */
int64_t finder_frame_start(const struct finder *finder, int64_t index);
bool finder_has_whole(const struct finder *finder, int64_t index);
void finder_hear(struct finder *finder, int64_t index, const struct expected_frame *expected,
		 struct heard_frame *heard);
/* Whether the link is there where that frame should be, but with another timing. */
bool finder_has_slipped(const struct finder *finder, int64_t index);
