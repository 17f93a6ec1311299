/* Measures the frame error rate of a recorded link. */
#pragma once

#include "engines/dsp/samples.h"
#include "engines/iq/test_link.h"

/* In place of a PILOT_PN, which is then searched for. */
#define ANY_PILOT_PN UINT32_MAX
/* After so many frames in a row without a trace of the signal, the measurement ends. */
#define LOST_FRAMES 25

struct analysis {
	struct snapshot *snapshot; /* the caller's */
	int64_t first_frame;	   /* the first that is whole */
	int64_t first_sample;	   /* where that begins */
	int64_t frames;
	int64_t unseen;	      /* of those, the last that show no trace of the signal */
	int64_t broken_after; /* the frames before a loop or such a break, or 0 */
	bool mirrored;
	double clock_error; /* the share of samples too many, if it had to be mended */
	unsigned pilot_pn;
	size_t paths; /* at the start */
};

/*
 * Counts every whole frame, up to the link's number. False, with the likely cause, if the recording
 * does not hold this link. Memory grows by 8 octets a frame.
 */
bool analyse_recording(const struct sample_source *source, const struct iq_settings *settings,
		       double max_offset_hz, struct analysis *analysis, struct error *error);
