/* A wrong clock puts the looks' delays on a slope. This finds the line with the most power. */
#include "engines/iq/sample_clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REACH_PPM 300
/* Each moves the last look by under half a sample. */
#define STEPS (3 * REACH_PPM)
#define WINDOW 1024
#define BINS (WINDOW / CORRELATOR_STEP + 1)
/* The search has added up looks of the first frames, so a line begins near what it found. */
#define STARTS 96
/* Noise, and paths that fade in turn, make a slope look a little better than none. */
#define CLEAR_GAIN 1.7

_Static_assert(STARTS + (int64_t)CLOCK_FRAMES * IS95_FRAME_SAMPLES * REACH_PPM / 1000000 < BINS - 1,
	       "every line stays within the profiles");

struct profile {
	double after; /* samples since the first */
	float powers[BINS];
};

struct line {
	double slope;
	int delay; /* of the first look */
	double power;
};

static struct line best_with_slope(const struct profile *profiles, size_t count, double slope)
{
	float sums[STARTS] = { 0 };
	int best = 0;

	for (size_t i = 0; i < count; i++) {
		const float *powers = profiles[i].powers + BINS / 2 - STARTS / 2 +
				      lround(slope * profiles[i].after / CORRELATOR_STEP);

		for (size_t k = 0; k < STARTS; k++) {
			sums[k] += powers[k];
		}
	}
	for (int k = 0; k < STARTS; k++) {
		best = sums[k] > sums[best] ? k : best;
	}
	return (struct line){ slope, (best - STARTS / 2) * CORRELATOR_STEP, sums[best] };
}

double sample_clock_error(const struct sample_source *source, const struct look *looks,
			  size_t count, double offset_hz, int64_t *sample)
{
	struct profile *profiles = allocate(count * sizeof(*profiles));
	struct correlator *correlator = correlator_new(WINDOW, 0, cpu_path());
	float iq[2 * CORRELATOR_SPAN(WINDOW)];

	for (size_t i = 0; i < count; i++) {
		const int64_t after = looks[i].sample - looks[0].sample;

		samples_fetch(source, *sample + after - WINDOW / 2, CORRELATOR_SPAN(WINDOW), iq);
		samples_turn(iq, CORRELATOR_SPAN(WINDOW), 0, -offset_hz / IS95_SAMPLE_HZ);
		correlator_clear(correlator);
		correlator_look(correlator, &looks[i].known, iq);
		profiles[i].after = (double)after;
		memcpy(profiles[i].powers, correlator_powers(correlator), sizeof(profiles->powers));
	}
	const struct line flat = best_with_slope(profiles, count, 0);
	struct line best = flat;

	for (int step = -STEPS; step <= STEPS; step++) {
		struct line line =
			best_with_slope(profiles, count, REACH_PPM * 1e-6 * step / STEPS);

		best = line.power > best.power ? line : best;
	}
	correlator_free(correlator);
	free(profiles);
	if (!(best.power > CLEAR_GAIN * flat.power)) {
		return 0;
	}
	*sample = llround((double)(*sample + best.delay) / (1 + best.slope));
	return best.slope;
}
