#include "engines/scan/spectrum.h"

#include <math.h>

#define WINDOW_POWER 0.375

void spectrum_add(struct spectrum *spectrum, struct fft *fft, const float *iq)
{
	float re[SPECTRUM_BINS];
	float im[SPECTRUM_BINS];

	for (size_t i = 0; i < SPECTRUM_BINS; i++) {
		const float weight = (1 - cosf((float)(2 * M_PI / SPECTRUM_BINS) * (float)i)) / 2;

		re[i] = weight * iq[2 * i];
		im[i] = weight * iq[2 * i + 1];
	}
	fft_transform(fft, (struct complex_row){ re, im });
	for (size_t i = 0; i < SPECTRUM_BINS; i++) {
		spectrum->sums[(i + SPECTRUM_BINS / 2) % SPECTRUM_BINS] +=
			(double)re[i] * re[i] + (double)im[i] * im[i];
	}
	spectrum->blocks++;
}

double spectrum_power(const struct spectrum *spectrum, size_t bin)
{
	return spectrum->sums[bin] /
	       (double)(MAX(spectrum->blocks, 1) * SPECTRUM_BINS * SPECTRUM_BINS) / WINDOW_POWER;
}
