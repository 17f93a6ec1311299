#include "engines/measure/bursts.h"

/* A long fade lasts this share of the Doppler period. */
#define FADE_LENGTH 0.25
/*
 * Errors correlate at most as the power of Rayleigh fading does, by J0 squared. Its integral over
 * all the fader's lags is below this many Doppler periods, and up to its first zero half as many.
 */
#define FADE_MEMORY 0.7
/* A fade, however short, can touch this many frames. */
#define FADE_EDGES 2
/* The model weighs as much as this many segments, so it decides while a run has few. */
#define MODEL_SEGMENTS 2
/* If errors correlate over more than this share of a segment, the segments cannot show it. */
#define LONG_MEMORY 0.35
/* A received power whose slow part varies by less than this share of its mean is steady. */
#define STEADY_POWER 0.1

struct burst_model bursts_of_both(struct burst_model a, struct burst_model b)
{
	return (struct burst_model){ a.burst + b.burst, a.factor + b.factor };
}

struct burst_model bursts_of_fading(double doppler_period_frames)
{
	return (struct burst_model){ FADE_EDGES + FADE_LENGTH * doppler_period_frames,
				     FADE_EDGES + FADE_MEMORY * doppler_period_frames };
}

struct burst_model bursts_of_length(double frames)
{
	return (struct burst_model){ frames, frames };
}

/* The wait is about geometric, so the burst that an error lies in has twice the mean length. */
struct burst_model bursts_of_cut_offs(double chance, unsigned resume_frames)
{
	double mean_wait = (pow(1 - chance, -(double)resume_frames) - 1) / chance;

	return bursts_of_length(2 * mean_wait);
}

static double mean_of(const float *series, size_t count)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++) {
		sum += series[i];
	}
	return sum / (double)count;
}

static double covariance(const float *series, size_t count, double mean, size_t lag)
{
	double sum = 0;

	for (size_t i = lag; i < count; i++) {
		sum += (series[i] - mean) * (series[i - lag] - mean);
	}
	return sum / (double)count;
}

/*
 * The sum of the correlations over the lags, both ways, up to the first that is not positive. It is
 * 0 unless neighbours clearly correlate, by a part that varies by over `least_share` of the mean.
 */
static double correlation_frames(const float *series, size_t count, double least_share)
{
	double mean = mean_of(series, count);
	double variance = covariance(series, count, mean, 0);
	double next = covariance(series, count, mean, 1);
	double sum = variance;

	if (next <= fmax(3 * variance / sqrt((double)count), pow(least_share * mean, 2))) {
		return 0;
	}
	for (size_t lag = 2; next > 0; lag++) {
		sum += 2 * next;
		next = covariance(series, count, mean, lag);
	}
	return sum / variance;
}

struct burst_model bursts_of_series(const float *errors, const float *powers, size_t frames)
{
	double memory = fmax(correlation_frames(errors, frames, 0),
			     correlation_frames(powers, frames, STEADY_POWER));

	return memory > 0 ? bursts_of_fading(memory / (FADE_MEMORY / 2))
			  : (struct burst_model){ 0 };
}

static double frames_in_row(double frames, double segment_frames)
{
	return fmax(fmin(frames, segment_frames * fmax(frames / SEGMENT_FRAMES, 1)), 1);
}

struct burst_model bursts_in_row(struct burst_model model, double segment_frames)
{
	return (struct burst_model){ frames_in_row(model.burst, segment_frames),
				     frames_in_row(model.factor, segment_frames) };
}

void segment_sums_add(struct segment_sums *sums, uint64_t errors, uint64_t frames)
{
	double bad = (double)errors - (double)sums->errors;
	double all = (double)frames - (double)sums->frames;

	sums->segments += all > 0;
	sums->most_errors = MAX(sums->most_errors, bad);
	sums->errors_squared += bad * bad;
	sums->frames_squared += all * all;
	sums->errors_by_frames += bad * all;
	sums->errors = errors;
	sums->frames = frames;
}

/* By the method of batch means. It is 0 if the segments show nothing. */
static double seen_factor(const struct segment_sums *sums)
{
	double fer = (double)sums->errors / (double)sums->frames;
	double independent = (double)sums->errors * (1 - fer);
	double squares = sums->errors_squared - 2 * fer * sums->errors_by_frames +
			 fer * fer * sums->frames_squared;

	if (sums->segments < 2 || independent <= 0) {
		return 0;
	}
	return squares * sums->segments / (sums->segments - 1) / independent;
}

/* About the 99.9 % point of chi-squared over its degrees of freedom, and more for few errors. */
bool bursts_show(const struct segment_sums *sums, double factor)
{
	double seen = seen_factor(sums) / factor;
	double freedom = sums->segments - 1;

	return seen > 0 &&
	       seen > 1 + 3.1 * sqrt(2 / freedom) + 6 / freedom + 3 / (double)sums->errors;
}

struct spread bursts_spread(const struct segment_sums *sums, struct burst_model model)
{
	double frames = (double)sums->frames;
	double freedom = sums->segments - 1;
	double weight = freedom + MODEL_SEGMENTS;
	double memory_segments = model.factor / SEGMENT_FRAMES;
	struct burst_model worst = bursts_in_row(model, frames / sums->segments);
	/* Neighbouring segments share bursts, which their spread cannot show. */
	double seen = seen_factor(sums) * (1 + memory_segments / FADE_MEMORY);
	double blend = (freedom * seen + MODEL_SEGMENTS * worst.factor) / weight;
	double least = memory_segments > LONG_MEMORY ? worst.factor : 1;
	double longest_seen = sums->most_errors - (double)sums->errors / sums->segments;

	return (struct spread){
		.factor = fmax(fmax(seen, blend), least),
		.freedom = freedom > 0 ? weight * weight / freedom : INFINITY,
		.burst = fmin(fmax(worst.burst, longest_seen), frames),
		.has_bursts = true,
	};
}
