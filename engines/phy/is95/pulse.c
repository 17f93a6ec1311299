#include "engines/phy/is95/pulse.h"

#include <math.h>

#define TAP_SQUARES 3.9403

/* h(k) of table 6.1.3.1.10-1. */
static double tap(int k)
{
	static const double half[IS95_PULSE_SAMPLES / 2] = {
		-0.025288315, -0.034167931, -0.035752323, -0.016733702, 0.021602514,  0.064938487,
		0.091002137,  0.081894974,  0.037071157,  -0.021998074, -0.060716277, -0.051178658,
		0.007874526,  0.084368728,  0.126869306,  0.094528345,	-0.012839661, -0.143477028,
		-0.211829088, -0.140513128, 0.094601918,  0.441387140,	0.785875640,  1.0,
	};

	return k >= 0 && k < IS95_PULSE_SAMPLES ? half[MIN(k, IS95_PULSE_SAMPLES - 1 - k)] : 0;
}

float is95_pulse(enum is95_arm arm, int sample)
{
	const double scale = sqrt(IS95_PHASES / (IS95_ARMS * TAP_SQUARES));

	return (float)(tap(sample) * (arm == IS95_I ? scale : -scale));
}

void is95_matched_taps(size_t spacing, size_t first, float *taps)
{
	for (size_t k = first; k < IS95_PULSE_SAMPLES; k += spacing) {
		*taps++ = (float)spacing * is95_pulse(IS95_I, (int)k);
		*taps++ = (float)spacing * is95_pulse(IS95_Q, (int)k);
	}
}

double is95_pulse_overlap(unsigned lag)
{
	double product = 0;

	for (int k = 0; k < IS95_PULSE_SAMPLES; k++) {
		product += tap(k) * tap(k - (int)lag);
	}
	return product / TAP_SQUARES;
}
