#include "engines/dsp/fft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LANES 4

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float))));

struct fft {
	size_t size;
	struct complex_row turns; /* half a circle, clockwise */
	struct complex_row spare;
};

struct complex_row row_new(size_t size)
{
	float *memory = allocate(2 * size * sizeof(*memory));

	return (struct complex_row){ memory, memory + size };
}

void row_free(struct complex_row row)
{
	free(row.re);
}

struct fft *fft_new(size_t size)
{
	struct fft *fft = allocate(sizeof(*fft));

	*fft = (struct fft){ size, row_new(size / 2), row_new(size) };
	for (size_t i = 0; i < size / 2; i++) {
		double angle = -2 * M_PI * (double)i / (double)size;

		fft->turns.re[i] = (float)cos(angle);
		fft->turns.im[i] = (float)sin(angle);
	}
	return fft;
}

void fft_free(struct fft *fft)
{
	row_free(fft->turns);
	row_free(fft->spare);
	free(fft);
}

#define AT(type, part, index) (*(type *)&(part)[index])

/* Stockham's order needs no bit reversal, and neighbours share a turn once the stride is wide. */
#define STAGE(name, type, width)                                                                   \
	static void name(const struct fft *fft, size_t stride, struct complex_row in,              \
			 struct complex_row out)                                                   \
	{                                                                                          \
		const size_t half = fft->size / 2;                                                 \
                                                                                                   \
		for (size_t start = 0; start < half; start += stride) {                            \
			const float turn_re = fft->turns.re[start];                                \
			const float turn_im = fft->turns.im[start];                                \
                                                                                                   \
			for (size_t i = start; i < start + stride; i += (width)) {                 \
				const type a_re = AT(type, in.re, i);                              \
				const type a_im = AT(type, in.im, i);                              \
				const type b_re = AT(type, in.re, i + half);                       \
				const type b_im = AT(type, in.im, i + half);                       \
                                                                                                   \
				AT(type, out.re, start + i) = a_re + b_re;                         \
				AT(type, out.im, start + i) = a_im + b_im;                         \
				AT(type, out.re, start + i + stride) =                             \
					(a_re - b_re) * turn_re - (a_im - b_im) * turn_im;         \
				AT(type, out.im, start + i + stride) =                             \
					(a_re - b_re) * turn_im + (a_im - b_im) * turn_re;         \
			}                                                                          \
		}                                                                                  \
	}

STAGE(narrow_stage, float, 1)
STAGE(wide_stage, lanes, LANES)

static void transform(struct fft *fft, struct complex_row row)
{
	struct complex_row in = row;
	struct complex_row out = fft->spare;

	for (size_t stride = 1; stride < fft->size; stride *= 2) {
		struct complex_row done = out;

		(stride < LANES ? narrow_stage : wide_stage)(fft, stride, in, out);
		out = in;
		in = done;
	}
	if (in.re != row.re) {
		memcpy(row.re, in.re, fft->size * sizeof(*row.re));
		memcpy(row.im, in.im, fft->size * sizeof(*row.im));
	}
}

void fft_forward(struct fft *fft, const float *iq, size_t count, struct complex_row spectrum)
{
	for (size_t i = 0; i < fft->size; i++) {
		spectrum.re[i] = i < count ? iq[2 * i] : 0;
		spectrum.im[i] = i < count ? iq[2 * i + 1] : 0;
	}
	transform(fft, spectrum);
}

void fft_inverse(struct fft *fft, struct complex_row row)
{
	transform(fft, (struct complex_row){ row.im, row.re });
}
