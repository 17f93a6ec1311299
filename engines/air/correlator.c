/*
 * The matched filter at half chips, and then a product of spectra for each block of delays. For a
 * short window the group is cut into segments, whose short spectra cost less and stay in the cache.
 */
#include "engines/air/correlator.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/dsp/chips.h"
#include "engines/dsp/fft.h"
#include "engines/dsp/filter.h"
#include "engines/dsp/lanes.h"

#define HALF_CHIPS ((size_t)2 * IS95_GROUP_CHIPS)
#define SEGMENTS 4
#define SEGMENT_FFT ((size_t)1024)
#define SMALL_FFT ((size_t)4096)
#define LARGE_FFT ((size_t)16384)
/* A group's correlation has its first null at 800 Hz. */
#define LARGE_STEP_BINS 3
/* Of a block's energy. Where the samples have less, the FFT's rounding would pass for a signal. */
#define QUIET 1e-7
/* What the matched filter makes of a power of 1. */
#define FILTER_GAIN 8

struct correlator {
	enum cpu_path path;
	float taps[FILTER_CHIPS * FILTER_CHIP_VALUES];
	size_t delays;
	size_t size;	/* of the FFT */
	size_t segment; /* in half chips */
	long step_bins;
	long reach; /* the offsets to either side */
	struct fft *fft;
	struct fft *half_fft;
	size_t margin;		  /* bins to either side of `known`, so that it can be shifted */
	struct complex_row known; /* the template's spectrum, for each segment in turn */
	size_t known_chips;
	struct complex_row seen;
	struct complex_row product;
	float *weights; /* 1 over the energy at each of a block's delays */
	double energy;	/* of the block in `seen`, or 0 if that does not count */
	float *sums;	/* a row of delays for each offset */
	size_t looks;
};

static double step_hz(const struct correlator *correlator)
{
	return 2.0 * IS95_CHIP_HZ * (double)correlator->step_bins / (double)correlator->size;
}

static size_t hypotheses(const struct correlator *correlator)
{
	return correlator->delays * (size_t)(2 * correlator->reach + 1);
}

static size_t fft_size(size_t delays, bool has_offsets)
{
	/* A short spectrum's bins are too far apart to serve as offsets. */
	if (!has_offsets && delays <= SEGMENT_FFT - HALF_CHIPS / SEGMENTS) {
		return SEGMENT_FFT;
	}
	return delays <= SMALL_FFT - HALF_CHIPS ? SMALL_FFT : LARGE_FFT;
}

struct correlator *correlator_new(size_t window, double max_offset_hz, enum cpu_path path)
{
	struct correlator *correlator = allocate(sizeof(*correlator));
	const size_t delays = window / CORRELATOR_STEP + 1;
	const size_t size = fft_size(delays, max_offset_hz > 0);
	const size_t segments = size == SEGMENT_FFT ? SEGMENTS : 1;

	*correlator = (struct correlator){
		.path = path,
		.delays = delays,
		.size = size,
		.segment = HALF_CHIPS / segments,
		.step_bins = size == LARGE_FFT ? LARGE_STEP_BINS : 1,
		.fft = fft_new(size, path),
		.half_fft = fft_new(size / 2, path),
		.seen = row_new(segments * size),
		.product = row_new(segments * size),
		.weights = allocate(size * sizeof(float)),
	};
	correlator->reach = lround(max_offset_hz / step_hz(correlator));
	correlator->margin = (size_t)(correlator->reach * correlator->step_bins);
	correlator->known = row_new(segments * size + 2 * correlator->margin);
	correlator->sums = allocate(hypotheses(correlator) * sizeof(float));
	is95_matched_taps(1, 0, correlator->taps);
	return correlator;
}

void correlator_free(struct correlator *correlator)
{
	fft_free(correlator->fft);
	fft_free(correlator->half_fft);
	row_free(correlator->known);
	row_free(correlator->seen);
	row_free(correlator->product);
	free(correlator->weights);
	free(correlator->sums);
	free(correlator);
}

void correlator_clear(struct correlator *correlator)
{
	memset(correlator->sums, 0, hypotheses(correlator) * sizeof(float));
	correlator->looks = 0;
}

static struct complex_row row_from(struct complex_row row, size_t first)
{
	return (struct complex_row){ row.re + first, row.im + first };
}

/* Writes `count` values of `even` and `odd` in turn, and fills the row with zeros. */
KERNEL void mingle_kernel(const float *even, const float *odd, size_t count, size_t size,
			  float *row)
{
	for (size_t i = 0; i < count; i += LANES) {
		STORE(row + 2 * i) = FIRST_IN_TURN(LOAD(even + i), LOAD(odd + i));
		STORE(row + 2 * i + LANES) = LAST_IN_TURN(LOAD(even + i), LOAD(odd + i));
	}
	memset(row + 2 * count, 0, (size - 2 * count) * sizeof(*row));
}

static void mingle(enum cpu_path path, const float *even, const float *odd, size_t count,
		   size_t size, float *row);
FOR_EACH_PATH(mingle, mingle_kernel, (even, odd, count, size, row), const float *even,
	      const float *odd, size_t count, size_t size, float *row)

/* With nothing between the chips, a spectrum is their own twice. */
static void take_chips_spectrum(const struct correlator *correlator, struct complex_row chips,
				size_t count, struct complex_row to)
{
	const size_t half = correlator->size / 2;

	memset(mempcpy(to.re, chips.re, count * sizeof(float)), 0, (half - count) * sizeof(float));
	memset(mempcpy(to.im, chips.im, count * sizeof(float)), 0, (half - count) * sizeof(float));
	fft_transform(correlator->half_fft, to);
	memcpy(to.re + half, to.re, half * sizeof(float));
	memcpy(to.im + half, to.im, half * sizeof(float));
}

/*
 * Writes each segment's spectrum, of the `reach` chips from its start that lie within `count`.
 * `odd` may be NULL.
 */
static void take_spectra(const struct correlator *correlator, struct complex_row even,
			 const struct complex_row *odd, size_t count, size_t reach,
			 struct complex_row to)
{
	const size_t size = correlator->size;

	for (size_t at = 0; at < MIN(count, IS95_GROUP_CHIPS); at += correlator->segment / 2) {
		const size_t own = MIN(count - at, reach);

		if (odd) {
			mingle(correlator->path, even.re + at, odd->re + at, own, size, to.re);
			mingle(correlator->path, even.im + at, odd->im + at, own, size, to.im);
			fft_transform(correlator->fft, to);
		} else {
			take_chips_spectrum(correlator, row_from(even, at), own, to);
		}
		to = row_from(to, size);
	}
}

/* The offset's phase is held for a word. The matched filter conjugates, so it turns backwards. */
static void take_template(struct correlator *correlator, const struct chip_template *known,
			  double offset_hz)
{
	const size_t size = correlator->size;
	const size_t margin = correlator->margin;
	const size_t count = known->words * IS95_WORD_CHIPS;
	const struct complex_row spectrum = row_from(correlator->known, margin);
	const double complex step =
		cexp(-I * 2 * M_PI * offset_hz * IS95_WORD_CHIPS / IS95_CHIP_HZ);
	double complex gain = sqrt(IS95_GROUP_WORDS / (double)known->words);
	float *const parts[] = { spectrum.re, spectrum.im };
	float *const chips[] = { correlator->product.re, correlator->product.im };
	const struct complex_row late_chips = row_from(correlator->product, count);
	float gains[2][IS95_ARMS][IS95_GROUP_WORDS]; /* of each arm in each part */

	for (size_t i = 0; i < known->words; i++, gain *= step) {
		gains[0][IS95_I][i] = gains[1][IS95_Q][i] = (float)creal(gain);
		gains[1][IS95_I][i] = (float)cimag(gain);
		gains[0][IS95_Q][i] = -(float)cimag(gain);
	}
	for (size_t part = 0; part < 2; part++) {
		memset(chips[part], 0, (known->q_delay ? 2 : 1) * count * sizeof(float));
		for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
			const bool late = arm == IS95_Q && known->q_delay;

			chips_add(correlator->path, known->arms.words[arm], gains[part][arm],
				  known->words, chips[part] + late * count);
		}
	}
	take_spectra(correlator, correlator->product, known->q_delay ? &late_chips : NULL, count,
		     correlator->segment / 2, spectrum);
	correlator->known_chips = count;
	for (size_t part = 0; part < 2; part++) {
		memcpy(parts[part] - margin, parts[part] + size - margin, margin * sizeof(float));
		memcpy(parts[part] + size, parts[part], margin * sizeof(float));
	}
}

static double energy_at(struct complex_row row, size_t i)
{
	return row.re[i] * row.re[i] + row.im[i] * row.im[i];
}

/* In double precision, since weigh() takes the same terms off again. */
KERNEL void add_energy_kernel(struct complex_row row, size_t count, double *energy)
{
	double sums[LANES] = { 0 };

	for (size_t i = 0; i < count; i += LANES) {
		for (size_t lane = 0; lane < LANES; lane++) {
			sums[lane] += energy_at(row, i + lane);
		}
	}
	*energy += LANES_TOTAL(sums);
}

static void add_energy(enum cpu_path path, struct complex_row row, size_t count, double *energy);
FOR_EACH_PATH(add_energy, add_energy_kernel, (row, count, energy), struct complex_row row,
	      size_t count, double *energy)

/*
 * A gated link's own interference comes and goes, so each delay has its own samples' energy.
 * Returns that of all `count` chips of both rows.
 */
static double weigh(struct correlator *correlator, const struct complex_row rows[2], size_t delays,
		    size_t count)
{
	double own = 0;
	double later = 0;

	for (size_t i = 0; i < 2; i++) {
		add_energy(correlator->path, rows[i], IS95_GROUP_CHIPS, &own);
		add_energy(correlator->path, row_from(rows[i], IS95_GROUP_CHIPS),
			   count - IS95_GROUP_CHIPS, &later);
	}
	const double energy = own + later;

	for (size_t i = 0; i < delays; i++) {
		correlator->weights[i] = (float)(energy / (MAX(own, 0) + QUIET * energy));
		own += energy_at(rows[i % 2], i / 2 + IS95_GROUP_CHIPS) -
		       energy_at(rows[i % 2], i / 2);
	}
	return energy;
}

/* Adds up the products of so many segments. */
KERNEL void multiply_kernel(struct complex_row seen, struct complex_row known, float scale,
			    size_t size, size_t segments, struct complex_row product)
{
	for (size_t i = 0; i < size; i += LANES) {
		lanes sum_re = { 0 };
		lanes sum_im = { 0 };

		for (size_t k = i; k < segments * size; k += size) {
			const lanes re = scale * LOAD(seen.re + k);
			const lanes im = scale * LOAD(seen.im + k);

			sum_re += re * LOAD(known.re + k) + im * LOAD(known.im + k);
			sum_im += im * LOAD(known.re + k) - re * LOAD(known.im + k);
		}
		STORE(product.re + i) = sum_re;
		STORE(product.im + i) = sum_im;
	}
}

static void multiply(enum cpu_path path, struct complex_row seen, struct complex_row known,
		     float scale, size_t size, size_t segments, struct complex_row product);
FOR_EACH_PATH(multiply, multiply_kernel, (seen, known, scale, size, segments, product),
	      struct complex_row seen, struct complex_row known, float scale, size_t size,
	      size_t segments, struct complex_row product)

KERNEL void add_powers_kernel(struct complex_row row, const float *weights, size_t count,
			      float *sums)
{
	size_t i = 0;

	for (; i + LANES <= count; i += LANES) {
		const lanes re = LOAD(row.re + i);
		const lanes im = LOAD(row.im + i);

		STORE(sums + i) += (re * re + im * im) * LOAD(weights + i);
	}
	for (; i < count; i++) {
		sums[i] += (float)energy_at(row, i) * weights[i];
	}
}

static void add_powers(enum cpu_path path, struct complex_row row, const float *weights,
		       size_t count, float *sums);
FOR_EACH_PATH(add_powers, add_powers_kernel, (row, weights, count, sums), struct complex_row row,
	      const float *weights, size_t count, float *sums)

/* Puts a block's spectrum in `seen`. False if it is silent or not numbers. */
static bool hold_block(struct correlator *correlator, const float *iq, size_t delays)
{
	const size_t chips =
		(IS95_GROUP_CHIPS + delays / 2 + FILTER_BATCH - 1) / FILTER_BATCH * FILTER_BATCH;
	const struct complex_row rows[] = { correlator->product,
					    row_from(correlator->product, chips) };

	for (size_t i = 0; i < 2; i++) {
		filter_decimate(correlator->path, correlator->taps, 1, iq + 2 * i * CORRELATOR_STEP,
				chips, rows[i]);
	}
	const double energy = weigh(correlator, rows, delays, chips);

	correlator->energy = isfinite(energy) ? energy : 0;
	if (correlator->energy > 0) {
		take_spectra(correlator, rows[0], &rows[1], chips, correlator->size / 2,
			     correlator->seen);
	}
	return correlator->energy > 0;
}

/* Returns the block's power. */
static double add_block(struct correlator *correlator, size_t first, size_t delays)
{
	const size_t size = correlator->size;
	const struct complex_row product = correlator->product;
	const size_t segments = (2 * correlator->known_chips - 1) / correlator->segment + 1;
	float *sums = correlator->sums + first;

	for (long step = -correlator->reach; step <= correlator->reach; step++) {
		const size_t shift = (size_t)((correlator->reach + step) * correlator->step_bins);

		multiply(correlator->path, correlator->seen, row_from(correlator->known, shift),
			 (float)(1 / ((double)size * sqrt(correlator->energy))), size, segments,
			 product);
		fft_inverse(correlator->fft, product);
		add_powers(correlator->path, product, correlator->weights, delays, sums);
		sums += correlator->delays;
	}
	return correlator->energy / (double)(HALF_CHIPS + delays) / FILTER_GAIN;
}

double correlator_look(struct correlator *correlator, const struct chip_template *known,
		       const float *iq)
{
	const size_t block = correlator->size - correlator->segment;
	double power = 0;

	for (size_t first = 0; first < correlator->delays; first += block) {
		const size_t delays = MIN(block, correlator->delays - first);

		if (!hold_block(correlator, iq + 2 * first * CORRELATOR_STEP, delays)) {
			continue;
		}
		if (power == 0) {
			take_template(correlator, known, 0);
			correlator->looks++;
		}
		power = fmax(power, add_block(correlator, first, delays));
	}
	return power;
}

void correlator_hold(struct correlator *correlator, const float *iq)
{
	hold_block(correlator, iq, correlator->delays);
}

double correlator_look_held(struct correlator *correlator, const struct chip_template *known,
			    double offset_hz)
{
	if (correlator->energy == 0) {
		return 0;
	}
	take_template(correlator, known, offset_hz);
	correlator->looks++;
	return add_block(correlator, 0, correlator->delays);
}

/* Chernoff's bound for a sum of exponentials: the chance is under exp(-looks (x - 1 - ln x)). */
double correlator_threshold(double looks, double chance)
{
	const double surprise = -natural_log(chance) / looks;
	double x = 1 + surprise + sqrt(2 * surprise);

	for (int i = 0; i < 3; i++) {
		x -= (x - 1 - natural_log(x) - surprise) * x / (x - 1);
	}
	return x;
}

bool correlator_peak(const struct correlator *correlator, double chance, struct peak *peak)
{
	const size_t count = hypotheses(correlator);
	const double looks = (double)MAX(correlator->looks, 1);
	size_t best = 0;
	float most = 0;

	for (size_t i = 0; i < count; i++) {
		best = correlator->sums[i] > most ? i : best;
		most = MAX(correlator->sums[i], most);
	}
	const long step = (long)(best / correlator->delays) - correlator->reach;

	*peak = (struct peak){ best % correlator->delays * CORRELATOR_STEP,
			       (double)step * step_hz(correlator), correlator->sums[best] / looks };
	return peak->power > correlator_threshold(looks, chance / (double)count);
}

void correlator_strike(struct correlator *correlator, size_t delay, size_t reach)
{
	const size_t first = (delay - MIN(delay, reach)) / CORRELATOR_STEP;
	const size_t end = MIN((delay + reach) / CORRELATOR_STEP + 1, correlator->delays);

	for (size_t row = 0; row < hypotheses(correlator); row += correlator->delays) {
		memset(correlator->sums + row + first, 0, (end - first) * sizeof(float));
	}
}

const float *correlator_powers(const struct correlator *correlator)
{
	return correlator->sums + (size_t)correlator->reach * correlator->delays;
}

/* The matched filter's output for each arm. */
static void match_arms(struct correlator *correlator, const struct chip_template *known,
		       const float *iq, struct complex_row arms[IS95_ARMS])
{
	const size_t late = known->q_delay;
	const size_t chips = known->words * IS95_WORD_CHIPS;

	arms[IS95_I] = correlator->product;
	arms[IS95_Q] = row_from(correlator->product, late ? chips : 0);
	filter_decimate(correlator->path, correlator->taps, 1, iq, chips, arms[IS95_I]);
	if (late) {
		filter_decimate(correlator->path, correlator->taps, 1, iq + 2 * late, chips,
				arms[IS95_Q]);
	}
}

double correlator_power(struct correlator *correlator, const struct chip_template *known,
			const float *iq)
{
	/* The matched filter adds up a chip's samples. */
	const double gain = (double)(known->words * IS95_WORD_CHIPS * IS95_PHASES);
	double complex parts[TEMPLATE_PARTS] = { 0 };
	struct complex_row arms[IS95_ARMS];
	double complex sum = 0;

	match_arms(correlator, known, iq, arms);
	template_correlate(correlator->path, known, arms, parts);
	for (size_t i = 0; i < TEMPLATE_PARTS; i++) {
		sum += parts[i] / gain;
	}
	return creal(sum) * creal(sum) + cimag(sum) * cimag(sum);
}

double complex correlator_turn(struct correlator *correlator, const struct chip_template *known,
			       const float *iq)
{
	struct complex_row arms[IS95_ARMS];

	match_arms(correlator, known, iq, arms);
	return template_turn(correlator->path, known, arms);
}
