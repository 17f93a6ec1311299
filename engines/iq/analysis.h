/* Measures the frame error rate of a recorded link. */
#pragma once

#include "engines/dsp/samples.h"
#include "engines/iq/test_link.h"
#include "engines/scan/scan.h"

/* After so many frames in a row without a trace of the signal, the measurement ends. */
#define LOST_FRAMES 25

/* Where to look, and what the recorder has told. */
struct iq_scope {
	double max_offset_hz;
	int64_t first_sample; /* no frame before it counts */
	int64_t gap_sample;   /* samples may be missing before this one; or 0 */
	bool whole_cell;      /* the call is set up and released within the recording */
};

/* Why the count ends. */
enum ending {
	ENDING_WHOLE,
	ENDING_GAP,	/* no frame is right after the scope's gap */
	ENDING_SLIPPED, /* the link goes on with another timing */
	ENDING_BROKEN,	/* it goes on without its test data */
	ENDING_PADDED,	/* it goes on after zeros */
	ENDING_LOST,
};

struct analysis {
	struct snapshot *snapshot; /* the caller's */
	int64_t first_frame;	   /* the first that was counted */
	int64_t first_sample;	   /* where that begins */
	int64_t frames;
	int64_t left_out; /* frames before and after those, which are not the link's */
	enum ending ending;
	bool mirrored;
	double clock_error; /* the share of samples too many, if it had to be mended */
	unsigned pilot_pn;
	size_t paths; /* at the start */
};

/*
 * Counts every whole frame of the link, up to its number. False, with the likely cause, if the
 * recording does not hold this link. Memory grows by 8 octets a frame.
 */
bool analyse_recording(const struct sample_source *source, const struct iq_settings *settings,
		       const struct iq_scope *scope, struct analysis *analysis,
		       struct error *error);
