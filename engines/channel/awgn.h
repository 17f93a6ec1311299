/* Antipodal symbols in white Gaussian noise, as a coherent receiver's 8-bit soft symbols. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/base/util.h"

/* Of signal and noise together. With it a symbol plus five sigma fits 8 bits at any Es/N0. */
#define AWGN_RMS 24
/* The noise is made this many values at a time. */
#define AWGN_BLOCK 64
/* And for a waveform, this many samples. */
#define AWGN_RUN 128

/* In the units of the soft symbols. */
struct awgn_level {
	double amplitude;
	double sigma;
};

/* For this ratio of symbol energy to noise density, which may be 0 or INFINITY. */
struct awgn_level awgn_level(double esn0);

/*
 * Sends each symbol, 0 or 1, as plus or minus the amplitude, adds the noise that `key` names and
 * rounds to -127..127. Amplitude and sigma are at most 1000.
 */
void awgn_apply(enum cpu_path path, uint64_t key, struct awgn_level level, const uint8_t *symbols,
		size_t count, int8_t *soft);

/* The receiver weights a symbol by its gain, but so that gain times weight is at most `most`. */
struct awgn_gains {
	const float *values; /* one a symbol, filling whole blocks; NULL for no fading */
	float most;
};

/*
 * awgn_apply() through a gain for each symbol. No weighted symbol is rounded to 0, and the
 * amplitude times gain and weight is at most 10,000.
 */
void awgn_apply_faded(enum cpu_path path, uint64_t key, struct awgn_level level,
		      struct awgn_gains gains, const uint8_t *symbols, size_t count, int8_t *soft);
/* The noise alone: `blocks` times AWGN_BLOCK independent values of mean 0. */
void awgn_normal(enum cpu_path path, uint64_t key, float sigma, size_t blocks, float *noise);
/*
 * The same for `runs` times AWGN_RUN pairs of I and Q, from half the random bits. A value is
 * Gaussian out to 5.4 sigma and coarser beyond, which is lost in the sums that a receiver makes.
 */
void awgn_samples(enum cpu_path path, uint64_t key, float sigma, size_t runs, float *iq);
