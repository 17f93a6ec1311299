/* A sinc in a Kaiser window, which cuts off at half the lower rate. */
#include "engines/dsp/resampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An output's time is rounded to this part of an input sample, which errs by under -60 dB. */
#define PHASES 1024
#define STOP_DB 70
#define PIECE_INPUTS 8192

/* Two complex samples, or their two taps twice each. */
typedef float pair __attribute__((vector_size(4 * sizeof(float))));

struct resampler {
	struct sample_source output;
	const struct sample_source *input;
	double step; /* in input samples */
	size_t taps; /* a multiple of 4 */
	float *weights;
	float *iq;
};

static double bessel_i0(double x)
{
	double term = 1;
	double sum = 1;

	for (int k = 1; term > 1e-9; k++) {
		term *= x * x / (4.0 * k * k);
		sum += term;
	}
	return sum;
}

/* Row p is for an output that lies p / PHASES after input taps / 2 - 1 of those that it weighs. */
static void make_weights(struct resampler *resampler, double bandwidth)
{
	const double beta = 0.1102 * (STOP_DB - 8.7);
	const double half = (double)resampler->taps / 2;
	const double scale = bandwidth / bessel_i0(beta);
	float *weight = resampler->weights;

	for (size_t phase = 0; phase < PHASES; phase++) {
		for (size_t k = 0; k < resampler->taps; k++, weight += 2) {
			double t = (double)k + 1 - half - (double)phase / PHASES;
			double x = M_PI * bandwidth * t;

			weight[0] = weight[1] =
				(float)(scale * (x != 0 ? sin(x) / x : 1) *
					bessel_i0(beta * sqrt(1 - t * t / (half * half))));
		}
	}
}

static pair load(const float *from)
{
	pair value;

	memcpy(&value, from, sizeof(value));
	return value;
}

/* In units of 1 / PHASES of an input sample. */
static int64_t time_of(const struct resampler *resampler, int64_t output)
{
	return (int64_t)((double)output * resampler->step * PHASES + 0.5);
}

static void read_piece(const struct resampler *resampler, int64_t first, int64_t end, float *iq)
{
	const size_t taps = resampler->taps;
	const int64_t origin = time_of(resampler, first) / PHASES;

	samples_fetch(resampler->input, origin + 1 - (int64_t)taps / 2,
		      (size_t)(time_of(resampler, end - 1) / PHASES - origin) + taps,
		      resampler->iq);
	for (int64_t at = first; at < end; at++, iq += 2) {
		size_t time = (size_t)(time_of(resampler, at) - origin * PHASES);
		const float *inputs = resampler->iq + 2 * (time / PHASES);
		const float *weights = resampler->weights + 2 * taps * (time % PHASES);
		pair sum = { 0 };

		for (size_t k = 0; k < 2 * taps; k += 8) {
			sum += load(weights + k) * load(inputs + k) +
			       load(weights + k + 4) * load(inputs + k + 4);
		}
		iq[0] = sum[0] + sum[2];
		iq[1] = sum[1] + sum[3];
	}
}

static void read_output(void *context, int64_t first, size_t count, float *iq)
{
	const struct resampler *resampler = context;
	const size_t piece = (size_t)(PIECE_INPUTS / resampler->step);

	for (size_t done = 0; done < count; done += piece) {
		read_piece(resampler, first + (int64_t)done,
			   first + (int64_t)MIN(count, done + piece), iq + 2 * done);
	}
}

struct resampler *resampler_new(const struct sample_source *input, double from_hz, double to_hz)
{
	struct resampler *resampler = allocate(sizeof(*resampler));
	const double lower_hz = MIN(from_hz, to_hz);
	const double transition = 2 * M_PI * (lower_hz - 2 * RESAMPLER_PASS_HZ) / from_hz;

	if (from_hz == to_hz) {
		resampler->output = *input;
		return resampler;
	}
	resampler->input = input;
	resampler->step = from_hz / to_hz;
	resampler->output = (struct sample_source){ llround((double)input->count / resampler->step),
						    read_output, resampler };
	/* Kaiser's estimate of the length. */
	resampler->taps = 4 * (size_t)ceil(((STOP_DB - 8) / (2.285 * transition) + 1) / 4);
	resampler->weights = allocate(2 * resampler->taps * PHASES * sizeof(float));
	resampler->iq = allocate(2 * (PIECE_INPUTS + 1 + resampler->taps) * sizeof(float));
	make_weights(resampler, lower_hz / from_hz);
	return resampler;
}

void resampler_free(struct resampler *resampler)
{
	free(resampler->weights);
	free(resampler->iq);
	free(resampler);
}

const struct sample_source *resampler_output(const struct resampler *resampler)
{
	return &resampler->output;
}
