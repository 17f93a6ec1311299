/* The mean power spectrum of a recording, through a Hann window. */
#pragma once

#include "engines/dsp/fft.h"

#define SPECTRUM_BINS ((size_t)512)

/* Starts zeroed. */
struct spectrum {
	double sums[SPECTRUM_BINS]; /* from half the sample rate below the centre */
	size_t blocks;
};

/* Takes the first SPECTRUM_BINS samples. `fft` is of that size. */
void spectrum_add(struct spectrum *spectrum, struct fft *fft, const float *iq);
/* The bins' powers add up to that of the samples. */
double spectrum_power(const struct spectrum *spectrum, size_t bin);
