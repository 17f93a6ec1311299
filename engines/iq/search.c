#include "engines/iq/search.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LANDMARKS 6
/* Holds a landmark at any of the starts. */
#define WINDOW ((size_t)1 << 18)
/* The signal fills under half of the band, so every second start is enough. */
#define NARROW (WINDOW / 2)
#define STARTS ((size_t)IS95_FRAME_SAMPLES)
/* About 400 Hz. A group's correlation has its first null at 800. */
#define STEP_BINS 21
#define BIN_HZ ((double)IS95_SAMPLE_HZ / (double)WINDOW)
/* Of the landmarks' powers, each against its mean. Noise alone gets there once in 10^13 tries. */
#define THRESHOLD 45
#define LEAST_AUDIBLE 1000
#define FINE_PARTS 96
#define FINE_STEP_HZ 20

struct sighting {
	struct landmark landmark;
	struct complex_row known;
	struct complex_row seen;
	/* 1 over the power of each start's samples: a gated link's own noise comes and goes. */
	float weights[STARTS];
	double audible; /* how many of the starts are not silent */
};

struct search {
	const struct sample_source *source;
	struct fft *narrow;
	struct complex_row product;
	struct sighting sightings[LANDMARKS];
	float iq[2 * WINDOW];
	float sums[STARTS];
};

void bearing_fetch(const struct bearing *bearing, const struct sample_source *source, int64_t first,
		   size_t count, float *iq)
{
	samples_fetch(source, first, count, iq);
	if (bearing->mirrored) {
		samples_conjugate(iq, count);
	}
	samples_turn(iq, count, 0, -bearing->turn_hz / IS95_SAMPLE_HZ);
}

static double power_at(const float *iq, size_t index)
{
	return (double)iq[2 * index] * iq[2 * index] +
	       (double)iq[2 * index + 1] * iq[2 * index + 1];
}

static void weigh(const float *iq, struct sighting *sighting)
{
	const size_t span = IS95_GROUP_SAMPLES;
	double total = 0;
	double power = 0;

	for (size_t i = 0; i < WINDOW; i++) {
		total += power_at(iq, i);
		power += i < span ? power_at(iq, i) : 0;
	}
	for (size_t i = 0; total > 0 && i < 2 * STARTS; i++) {
		if (i % 2 == 0) {
			sighting->weights[i / 2] = (float)(1 / (power + 1e-4 * total));
			sighting->audible += power / (power + 1e-4 * total);
		}
		power += power_at(iq, i + span) - power_at(iq, i);
	}
}

static void sight(struct search *search, const struct iq_settings *settings, int64_t index)
{
	struct forecast *forecast = forecast_new(settings, index);
	struct fft *wide = fft_new(WINDOW, cpu_path());

	for (size_t count = 0; count < LANDMARKS;) {
		const struct expected_frame *frame = forecast_next(forecast);

		for (size_t i = 0; i < frame->count && count < LANDMARKS; i++) {
			struct sighting *sighting = &search->sightings[count++];

			sighting->landmark = frame->landmarks[i];
			sighting->known = row_new(WINDOW);
			sighting->seen = row_new(WINDOW);
			samples_fetch(search->source, sighting->landmark.at - IS95_FRAME_SAMPLES,
				      WINDOW, search->iq);
			weigh(search->iq, sighting);
			fft_forward(wide, search->iq, WINDOW, sighting->seen);
			fft_forward(wide, sighting->landmark.iq, IS95_GROUP_SAMPLES,
				    sighting->known);
		}
	}
	fft_free(wide);
	forecast_free(forecast);
}

/* Shifting the spectrum takes the offset away, and mirroring it conjugates the samples. */
static void correlate(struct search *search, const struct sighting *sighting, int shift,
		      bool mirrored)
{
	for (size_t i = 0; i < NARROW; i++) {
		size_t bin = i < NARROW / 2 ? i : i + NARROW;
		size_t from = (mirrored ? -(bin + (size_t)shift) : bin + (size_t)shift) % WINDOW;
		float re = sighting->seen.re[from] / WINDOW;
		float im = (mirrored ? -sighting->seen.im[from] : sighting->seen.im[from]) / WINDOW;

		search->product.re[i] = re * sighting->known.re[bin] + im * sighting->known.im[bin];
		search->product.im[i] = im * sighting->known.re[bin] - re * sighting->known.im[bin];
	}
	fft_inverse(search->narrow, search->product);
}

/*
 * The mean of the powers below `limit`. Silence would pull a plain mean down, so each is weighted
 * by itself, which doubles the mean of noise.
 */
static double noise_power(const float *powers, double limit)
{
	double total = 0;
	double squares = 0;

	for (size_t i = 0; i < STARTS; i++) {
		double power = powers[i] < limit ? powers[i] : 0;

		total += power;
		squares += power * power;
	}
	return total > 0 ? squares / total / 2 : 0;
}

/* Adds a landmark's powers, scaled so that those of noise have a mean of 1. */
static void add_powers(struct search *search, const struct sighting *sighting)
{
	float *powers = search->product.re;
	const float *im = search->product.im;
	double total = 0;

	/* So few starts do not tell the noise's power. */
	if (sighting->audible < LEAST_AUDIBLE) {
		return;
	}
	for (size_t i = 0; i < STARTS; i++) {
		powers[i] = (powers[i] * powers[i] + im[i] * im[i]) * sighting->weights[i];
		total += powers[i];
	}
	/* The limit keeps a strong signal out of it. */
	double mean = noise_power(powers, THRESHOLD * total / sighting->audible);

	for (size_t i = 0; mean > 0 && i < STARTS; i++) {
		search->sums[i] += (float)(powers[i] / mean);
	}
}

static bool try_offset(struct search *search, int shift, struct bearing *bearing)
{
	size_t best = 0;

	memset(search->sums, 0, sizeof(search->sums));
	for (size_t i = 0; i < LANDMARKS; i++) {
		correlate(search, &search->sightings[i], shift, bearing->mirrored);
		add_powers(search, &search->sightings[i]);
	}
	for (size_t i = 0; i < STARTS; i++) {
		best = search->sums[i] > search->sums[best] ? i : best;
	}
	bearing->start = 2 * (double)best - IS95_FRAME_SAMPLES;
	return search->sums[best] > THRESHOLD;
}

/* A strong signal shows at offsets far from its own, though only at its own start. */
static void refine_offset(struct search *search, double max_offset_hz, struct bearing *bearing)
{
	const double part_s = (double)IS95_GROUP_SAMPLES / FINE_PARTS / IS95_SAMPLE_HZ;
	const int steps = (int)((max_offset_hz + STEP_BINS * BIN_HZ) / FINE_STEP_HZ);
	double complex parts[LANDMARKS][FINE_PARTS];
	double best = -1;

	for (size_t i = 0; i < LANDMARKS; i++) {
		const struct landmark *landmark = &search->sightings[i].landmark;

		bearing_fetch(bearing, search->source, landmark->at + (int64_t)bearing->start,
			      IS95_GROUP_SAMPLES, search->iq);
		landmark_correlate(landmark, search->iq, FINE_PARTS, parts[i]);
	}
	for (int step = -steps; step <= steps; step++) {
		double complex turn = cexp(I * 2 * M_PI * step * FINE_STEP_HZ * part_s);
		double power = 0;

		for (size_t i = 0; i < LANDMARKS; i++) {
			double complex sum = 0;

			for (size_t part = 0; part < FINE_PARTS; part++) {
				sum = sum * turn + parts[i][part];
			}
			power += creal(sum * conj(sum));
		}
		if (power > best) {
			best = power;
			bearing->turn_hz = step * FINE_STEP_HZ;
		}
	}
}

bool search_link(const struct sample_source *source, const struct iq_settings *settings,
		 int64_t index, double max_offset_hz, struct bearing *bearing)
{
	const int steps = (int)(max_offset_hz / (STEP_BINS * BIN_HZ) + 0.5);
	struct search *search = allocate(sizeof(*search));
	bool found = false;

	search->source = source;
	search->narrow = fft_new(NARROW, cpu_path());
	search->product = row_new(NARROW);
	sight(search, settings, index);
	/* Outwards from no offset, each in both senses. */
	for (int attempt = 2; !found && attempt < 4 * steps + 4; attempt++) {
		*bearing = (struct bearing){ .mirrored = attempt % 2 };
		found = try_offset(search, attempt / 4 * (attempt & 2 ? STEP_BINS : -STEP_BINS),
				   bearing);
	}
	if (found) {
		refine_offset(search, max_offset_hz, bearing);
	}
	for (size_t i = 0; i < LANDMARKS; i++) {
		row_free(search->sightings[i].known);
		row_free(search->sightings[i].seen);
	}
	row_free(search->product);
	fft_free(search->narrow);
	free(search);
	return found;
}
