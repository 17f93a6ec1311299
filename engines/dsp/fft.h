/* The discrete Fourier transform, for correlating. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"

/* Zeroed. */
struct complex_row row_new(size_t size);
void row_free(struct complex_row row);

struct fft;

/* `size` is a power of two, from 32 up. */
struct fft *fft_new(size_t size, enum cpu_path path);
void fft_free(struct fft *fft);

/* These work in place, and do not scale. */
void fft_transform(struct fft *fft, struct complex_row row);
void fft_inverse(struct fft *fft, struct complex_row row);
