/* Finds a link's PN phase and carrier offset in a recording. */
#pragma once

#include "engines/dsp/samples.h"
#include "engines/iq/landmark.h"

/* How a link lies in a recording. */
struct bearing {
	double start;	/* the sample at which the start frame begins, by the strongest path */
	bool mirrored;	/* the samples are I + jQ, where a radio's are I - jQ */
	double turn_hz; /* the carrier offset of I - jQ */
};

/* As I - jQ, and without the carrier offset. */
void bearing_fetch(const struct bearing *bearing, const struct sample_source *source, int64_t first,
		   size_t count, float *iq);

/*
 * Looks for the frames from `index` after the start frame on. The start frame may begin up to a
 * frame before or after the first sample. False if nothing stands out of the noise.
 */
bool search_link(const struct sample_source *source, const struct iq_settings *settings,
		 int64_t index, double max_offset_hz, struct bearing *bearing);
