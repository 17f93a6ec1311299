/*
 * Fading: each path's complex gain as a pure function of a key and time, the same bits on every
 * machine. It is filtered Gaussian noise, so one run shows the statistics of the whole ensemble,
 * and gains that lie 32 Doppler periods or more apart are independent.
 */
#pragma once

#include "engines/channel/doppler.h"

#define FADING_MAX_PATHS 6
#define FADING_MAX_DELAY_US 100
#define FADING_MAX_DOPPLER_HZ 2000
#define FADING_CS0011_COUNT 6

struct fading_path {
	double delay_us;
	double power_db; /* against the other paths */
};

struct fading_profile {
	size_t count; /* of paths; 0 for no fading */
	struct fading_path paths[FADING_MAX_PATHS];
	double doppler_hz; /* the greatest shift; with 0 each path keeps its mean power */
	double k_factor;   /* the first path's direct power over its scattered power; 0 for Rayleigh
			    */
};

double fading_doppler_hz(double speed_kmh, double carrier_mhz);
/* Channel simulator configuration 1 to 6 of C.S0011. */
struct fading_profile fading_cs0011(unsigned number, double carrier_mhz);
/* A path's share of the mean power. */
double fading_share(const struct fading_profile *profile, size_t path);

/* One antenna's view of one link. It never changes, so threads may share it. */
struct fader {
	size_t count;
	uint64_t knots_per_us; /* in units of 2^-64 */
	struct fader_path {
		uint64_t key;
		float scattered; /* the deviation of the real and of the imaginary part */
		float direct_re, direct_im;
	} paths[FADING_MAX_PATHS];
};

/*
 * `key` is from random_fading_key(). The mean powers of the paths add up to 1. Without any,
 * path 0 has a gain of 1.
 */
struct fader fader_make(const struct fading_profile *profile, uint64_t key);

/*
 * A path's gains at `count` times, `step_us` apart. `start_us` is System Time, modulo 2^64, and
 * the step at most a second. A call costs about as much as 200 more gains, so ask for a frame's.
 */
void fader_gains(const struct fader *fader, enum cpu_path cpu, size_t path, uint64_t start_us,
		 double step_us, size_t count, float *re, float *im);

#define FADER_WINDOW_STEPS 128

/* What has been worked out of one path's latest stretch. It starts zeroed, and changes no gain. */
struct fader_window {
	uint64_t key;
	uint64_t first_step;
	size_t noise_count;
	bool ready[FADER_WINDOW_STEPS / DOPPLER_STEPS];
	float re[FADER_WINDOW_STEPS + DOPPLER_TAPS];
	float im[FADER_WINDOW_STEPS + DOPPLER_TAPS];
	struct doppler_knot knots[FADER_WINDOW_STEPS * DOPPLER_PHASES];
};

/* The same as fader_gains(), but cheap for calls that follow each other closely in time. */
void fader_gains_in(struct fader_window *window, const struct fader *fader, enum cpu_path cpu,
		    size_t path, uint64_t start_us, double step_us, size_t count, float *re,
		    float *im);
