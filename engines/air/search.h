/* Looks for known chips over a long window and a wide range of carrier offsets. */
#pragma once

#include "engines/air/correlator.h"
#include "engines/dsp/samples.h"

struct look {
	struct chip_template known;
	int64_t sample; /* at which it would begin with a delay of 0 */
};

/*
 * Works outwards from no offset, and gives the strongest peak of the first band that has one. Noise
 * gives one in under 10^-6 of such bands.
 */
bool search_source(const struct sample_source *source, const struct look *looks, size_t count,
		   size_t window, double max_offset_hz, struct peak *peak);

/* Peaks that lie closer than these samples, which are half a PN offset, are of one transmitter. */
#define SEARCH_APART 128
/* The same for up to `most` transmitters, strongest first. Returns their number. */
size_t search_all(const struct sample_source *source, const struct look *looks, size_t count,
		  size_t window, double max_offset_hz, struct peak *peaks, size_t most);
