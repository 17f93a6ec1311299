/* A wrong clock puts the landmarks' delays on a slope. This finds the line with the most power. */
#include "engines/iq/sample_clock.h"

#include <math.h>
#include <stdlib.h>

#define FRAMES 14
/* The search has added up landmarks of the first frames, so a line begins near what it found. */
#define STARTS 192
/* Noise, and paths that fade in turn, make a slope look a little better than none. */
#define CLEAR_GAIN 1.7

struct sightings {
	size_t count;
	double after[FRAMES * LANDMARKS_A_FRAME]; /* samples since the start of the first frame */
	float powers[FRAMES * LANDMARKS_A_FRAME][PROFILE_DELAYS];
	float iq[2 * PROFILE_WINDOW];
};

struct line {
	double slope;
	int delay; /* at the start of the first frame */
	double power;
};

static void sight(struct sightings *sightings, const struct sample_source *source,
		  const struct iq_settings *settings, int64_t index, const struct bearing *bearing)
{
	struct forecast *forecast = forecast_new(settings, index);
	struct fft *fft = fft_new(PROFILE_WINDOW, cpu_path());

	for (size_t frames = 0; frames < FRAMES; frames++) {
		const struct expected_frame *frame = forecast_next(forecast);

		for (size_t i = 0; i < frame->count; i++, sightings->count++) {
			const struct landmark *landmark = &frame->landmarks[i];

			bearing_fetch(bearing, source,
				      landmark->at + (int64_t)bearing->start - PROFILE_DELAYS / 2,
				      PROFILE_WINDOW, sightings->iq);
			landmark_profile(landmark, fft, sightings->iq,
					 sightings->powers[sightings->count]);
			sightings->after[sightings->count] =
				(double)(landmark->at - index * IS95_FRAME_SAMPLES);
		}
	}
	fft_free(fft);
	forecast_free(forecast);
}

static struct line best_with_slope(const struct sightings *sightings, double slope)
{
	float sums[STARTS] = { 0 };
	int best = 0;

	for (size_t i = 0; i < sightings->count; i++) {
		const float *powers = sightings->powers[i] + (PROFILE_DELAYS - STARTS) / 2 +
				      lround(slope * sightings->after[i]);

		for (size_t k = 0; k < STARTS; k++) {
			sums[k] += powers[k];
		}
	}
	for (int k = 0; k < STARTS; k++) {
		best = sums[k] > sums[best] ? k : best;
	}
	return (struct line){ slope, best - STARTS / 2, sums[best] };
}

double sample_clock_error(const struct sample_source *source, const struct iq_settings *settings,
			  int64_t index, struct bearing *bearing)
{
	/* Each step moves the last landmark by under half a sample. */
	enum { STEPS = CLOCK_REACH_PPM * 3 };
	_Static_assert(STARTS / 2 + (int64_t)FRAMES * IS95_FRAME_SAMPLES * CLOCK_REACH_PPM /
					       1000000 <
			       PROFILE_DELAYS / 2,
		       "every line stays within the profiles");
	struct sightings *sightings = allocate(sizeof(*sightings));

	sight(sightings, source, settings, index, bearing);

	const struct line flat = best_with_slope(sightings, 0);
	struct line best = flat;

	for (int step = -STEPS; step <= STEPS; step++) {
		struct line line =
			best_with_slope(sightings, CLOCK_REACH_PPM * 1e-6 * step / STEPS);

		best = line.power > best.power ? line : best;
	}
	free(sightings);
	if (!(best.power > CLEAR_GAIN * flat.power)) {
		return 0;
	}
	const double first = (double)index * IS95_FRAME_SAMPLES;

	bearing->start = round((first + bearing->start + best.delay) / (1 + best.slope) - first);
	return best.slope;
}
