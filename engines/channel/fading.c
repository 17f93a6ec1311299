#include "engines/channel/fading.h"

#include <math.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/channel/awgn.h"
#include "engines/channel/random.h"

#define LIGHT_KM_PER_H 1079252848.8
/* A block of noise has this many real parts, and then as many imaginary ones. */
#define HALF (AWGN_BLOCK / 2)
#define KNOT ((uint64_t)1 << 32)

double fading_doppler_hz(double speed_kmh, double carrier_mhz)
{
	return speed_kmh * carrier_mhz * 1e6 / LIGHT_KM_PER_H;
}

struct fading_profile fading_cs0011(unsigned number, double carrier_mhz)
{
	static const struct fading_path paths[] = { { 0, 0 }, { 2, 0 }, { 14.5, -3 } };
	/* Table 6.4.1.3-1. The second speed is that of the bands from 1700 MHz up. */
	static const struct {
		size_t count;
		double speed_kmh[2];
	} rows[FADING_CS0011_COUNT] = {
		{ 2, { 8, 8 } },     { 2, { 30, 14 } }, { 1, { 30, 30 } },
		{ 3, { 100, 100 } }, { 2, { 0, 0 } },	{ 1, { 3, 3 } },
	};
	struct fading_profile profile = {
		.count = rows[number - 1].count,
		.doppler_hz = fading_doppler_hz(rows[number - 1].speed_kmh[carrier_mhz >= 1700],
						carrier_mhz),
	};

	memcpy(profile.paths, paths, profile.count * sizeof(paths[0]));
	return profile;
}

double fading_share(const struct fading_profile *profile, size_t path)
{
	double total = 0;

	for (size_t i = 0; i < profile->count; i++) {
		total += db_to_ratio(profile->paths[i].power_db);
	}
	return db_to_ratio(profile->paths[path].power_db) / total;
}

struct fader fader_make(const struct fading_profile *profile, uint64_t key)
{
	struct fader fader = {
		.count = profile->count,
		.knots_per_us = (uint64_t)(profile->doppler_hz * DOPPLER_KNOTS / 1e6 * 0x1p64),
		.paths[0].direct_re = 1,
	};

	for (size_t i = 0; i < profile->count; i++) {
		double share = fading_share(profile, i);
		double k_factor = i == 0 ? profile->k_factor : 0;
		double scattered = fader.knots_per_us ? share / (1 + k_factor) : 0;
		float normal[AWGN_BLOCK];

		/* The direct ray keeps the phase of one complex Gaussian number. */
		fader.paths[i].key = random_frame_key(key, (int64_t)i, RANDOM_FADING);
		awgn_normal(CPU_PORTABLE, fader.paths[i].key, 1, 1, normal);
		double x = normal[0];
		double y = normal[HALF];
		double direct = sqrt((share - scattered) / (x * x + y * y));

		fader.paths[i].scattered = (float)sqrt(scattered / 2);
		fader.paths[i].direct_re = (float)(direct * x);
		fader.paths[i].direct_im = (float)(direct * y);
	}
	return fader;
}

/* The top 96 bits of the product: whole knots, and the rest in units of 1 / KNOT. */
static uint64_t knot_at(uint64_t us, uint64_t knots_per_us, uint64_t *rest)
{
	uint64_t low = (us % KNOT) * (knots_per_us % KNOT);
	uint64_t left = (us / KNOT) * (knots_per_us % KNOT);
	uint64_t right = (us % KNOT) * (knots_per_us / KNOT);
	uint64_t middle = low / KNOT + left % KNOT + right % KNOT;

	*rest = middle % KNOT;
	return (us / KNOT) * (knots_per_us / KNOT) + left / KNOT + right / KNOT + middle / KNOT;
}

static void move_window(struct fader_window *window, uint64_t key, uint64_t step)
{
	window->key = key;
	window->first_step = step - step % HALF;
	window->noise_count = 0;
	memset(window->ready, 0, sizeof(window->ready));
}

/* Makes sure of the knots of the window's steps `first` to `last`. */
static void make_knots(struct fader_window *window, enum cpu_path cpu, size_t first, size_t last)
{
	const size_t needed = (last | (DOPPLER_STEPS - 1)) + DOPPLER_TAPS;

	for (; window->noise_count < needed; window->noise_count += HALF) {
		uint64_t block = (window->first_step + window->noise_count) / HALF;
		float normal[AWGN_BLOCK];

		awgn_normal(cpu, random_frame_key(window->key, (int64_t)block, RANDOM_FADING), 1, 1,
			    normal);
		memcpy(window->re + window->noise_count, normal, sizeof(float[HALF]));
		memcpy(window->im + window->noise_count, normal + HALF, sizeof(float[HALF]));
	}
	for (size_t i = first / DOPPLER_STEPS; i <= last / DOPPLER_STEPS; i++) {
		if (!window->ready[i]) {
			doppler_filter(cpu, window->re + i * DOPPLER_STEPS,
				       window->im + i * DOPPLER_STEPS,
				       window->knots + i * DOPPLER_STEPS * DOPPLER_PHASES);
			window->ready[i] = true;
		}
	}
}

typedef float two_knots __attribute__((vector_size(2 * sizeof(struct doppler_knot))));

/* The cubic through four knots, between the middle two. It errs by under 0.06 %. */
static struct doppler_knot between(const struct doppler_knot *knots, float t)
{
	/* Lagrange's weights, by falling power of t. */
	static const two_knots early[] = { { -1.0F / 6, -1.0F / 6, 0.5F, 0.5F },
					   { 0.5F, 0.5F, -1, -1 },
					   { -1.0F / 3, -1.0F / 3, -0.5F, -0.5F },
					   { 0, 0, 1, 1 } };
	static const two_knots late[] = { { -0.5F, -0.5F, 1.0F / 6, 1.0F / 6 },
					  { 0.5F, 0.5F, 0, 0 },
					  { 1, 1, -1.0F / 6, -1.0F / 6 } };
	two_knots pairs[2];

	memcpy(pairs, knots, sizeof(pairs));
	two_knots sum = (((early[0] * t + early[1]) * t + early[2]) * t + early[3]) * pairs[0] +
			((late[0] * t + late[1]) * t + late[2]) * t * pairs[1];

	return (struct doppler_knot){ sum[0] + sum[2], sum[1] + sum[3] };
}

void fader_gains_in(struct fader_window *window, const struct fader *fader, enum cpu_path cpu,
		    size_t path, uint64_t start_us, double step_us, size_t count, float *re,
		    float *im)
{
	const uint64_t step = (uint64_t)(step_us * (double)fader->knots_per_us * 0x1p-32);
	const uint64_t starts = ARRAY_SIZE(window->knots) - 3; /* of four knots in a row */
	const struct fader_path own = fader->paths[path];
	uint64_t at;
	uint64_t origin = knot_at(start_us, fader->knots_per_us, &at);

	for (size_t done = 0; done < count;) {
		uint64_t knot = origin + at / KNOT;

		if (window->key != own.key || !window->noise_count ||
		    knot - window->first_step * DOPPLER_PHASES >= starts) {
			move_window(window, own.key, knot / DOPPLER_PHASES);
		}
		/* From here `at` counts from the window's first knot. */
		origin = window->first_step * DOPPLER_PHASES;
		at = (knot - origin) * KNOT + at % KNOT;

		uint64_t fitting = (starts * KNOT - 1 - at) / MAX(step, 1) + 1;
		size_t end = done + (size_t)MIN(count - done, fitting);
		uint64_t last = (at + (end - done - 1) * step) / KNOT + 3;

		make_knots(window, cpu, (size_t)(at / KNOT) / DOPPLER_PHASES,
			   (size_t)last / DOPPLER_PHASES);
		for (; done < end; done++, at += step) {
			struct doppler_knot gain =
				between(&window->knots[at / KNOT], (float)(uint32_t)at * 0x1p-32F);

			re[done] = gain.re * own.scattered + own.direct_re;
			im[done] = gain.im * own.scattered + own.direct_im;
		}
	}
}

void fader_gains(const struct fader *fader, enum cpu_path cpu, size_t path, uint64_t start_us,
		 double step_us, size_t count, float *re, float *im)
{
	struct fader_window window;

	move_window(&window, 0, 0);
	fader_gains_in(&window, fader, cpu, path, start_us, step_us, count, re, im);
}
