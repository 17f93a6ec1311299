/* The discrete Fourier transform, for correlating. No counter of a run depends on it. */
#pragma once

#include "engines/dsp/samples.h"

/* Zeroed. */
struct complex_row row_new(size_t size);
void row_free(struct complex_row row);

struct fft;

/* `size` is a power of two. */
struct fft *fft_new(size_t size);
void fft_free(struct fft *fft);

/* The transform of `count` pairs of I and Q, with zeros after them. */
void fft_forward(struct fft *fft, const float *iq, size_t count, struct complex_row spectrum);
/* It works in place, and does not scale. */
void fft_inverse(struct fft *fft, struct complex_row row);
