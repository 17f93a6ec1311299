#include "engines/dsp/fft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/lanes.h"

/* Between a row's parts, so that they do not compete for the same sets of the cache. */
#define GAP 80
#define RADIX 4

struct fft {
	enum cpu_path path;
	size_t size;
	struct complex_row
		turns[RADIX - 1]; /* one, two and three quarters of a circle, clockwise */
	struct complex_row spare;
};

struct complex_row row_new(size_t size)
{
	float *memory = floats_new(2 * size + GAP);

	memset(memory, 0, (2 * size + GAP) * sizeof(*memory));
	return (struct complex_row){ memory, memory + size + GAP };
}

void row_free(struct complex_row row)
{
	free(row.re);
}

struct fft *fft_new(size_t size, enum cpu_path path)
{
	struct fft *fft = allocate(sizeof(*fft));

	*fft = (struct fft){ path, size, .spare = row_new(size) };
	for (size_t k = 1; k < RADIX; k++) {
		const struct complex_row turns = fft->turns[k - 1] = row_new(size / RADIX);

		for (size_t i = 0; i < size / RADIX; i++) {
			double angle = -2 * M_PI * (double)(k * i) / (double)size;

			turns.re[i] = (float)cos(angle);
			turns.im[i] = (float)sin(angle);
		}
	}
	return fft;
}

void fft_free(struct fft *fft)
{
	for (size_t k = 1; k < RADIX; k++) {
		row_free(fft->turns[k - 1]);
	}
	row_free(fft->spare);
	free(fft);
}

/* A vector of each quarter of a row. */
struct quarters {
	lanes re[RADIX];
	lanes im[RADIX];
};

/* The transform of size 4, across the quarters. */
KERNEL void butterfly(struct complex_row in, size_t i, size_t quarter, struct quarters *out)
{
	const float *re = in.re + i;
	const float *im = in.im + i;
	const lanes even_re = LOAD(re) + LOAD(re + 2 * quarter);
	const lanes near_re = LOAD(re) - LOAD(re + 2 * quarter);
	const lanes odd_re = LOAD(re + quarter) + LOAD(re + 3 * quarter);
	const lanes far_re = LOAD(re + quarter) - LOAD(re + 3 * quarter);
	const lanes even_im = LOAD(im) + LOAD(im + 2 * quarter);
	const lanes near_im = LOAD(im) - LOAD(im + 2 * quarter);
	const lanes odd_im = LOAD(im + quarter) + LOAD(im + 3 * quarter);
	const lanes far_im = LOAD(im + quarter) - LOAD(im + 3 * quarter);

	*out = (struct quarters){
		{ even_re + odd_re, near_re + far_im, even_re - odd_re, near_re - far_im },
		{ even_im + odd_im, near_im - far_re, even_im - odd_im, near_im + far_re },
	};
}

/* The turns of the butterflies from `i` on. All those of a stride share its first. */
KERNEL void load_turns(const float *turns, size_t i, size_t stride, lanes *to)
{
	if (stride == 1) {
		*to = LOAD(turns + i);
	} else if (stride == RADIX) {
		*to = PICK(LOAD(turns + i), LOAD(turns + i), 0, 0, 0, 0, 4, 4, 4, 4);
	} else {
		*to = turns[i & ~(stride - 1)] - (lanes){ 0 };
	}
}

#define LOW_HALVES(a, b) PICK(a, b, 0, 1, 2, 3, 8, 9, 10, 11)
#define HIGH_HALVES(a, b) PICK(a, b, 4, 5, 6, 7, 12, 13, 14, 15)

/* A stride of each of the four in turn. */
KERNEL void store_strides(lanes *four, size_t i, size_t stride, float *out)
{
	out += i + (RADIX - 1) * (i & ~(stride - 1));
	if (stride == 1) {
		const lanes a = PICK(four[0], four[1], 0, 8, 1, 9, 4, 12, 5, 13);
		const lanes b = PICK(four[2], four[3], 0, 8, 1, 9, 4, 12, 5, 13);
		const lanes c = PICK(four[0], four[1], 2, 10, 3, 11, 6, 14, 7, 15);
		const lanes d = PICK(four[2], four[3], 2, 10, 3, 11, 6, 14, 7, 15);

		four[0] = PICK(a, b, 0, 1, 8, 9, 4, 5, 12, 13);
		four[1] = PICK(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
		four[2] = PICK(c, d, 0, 1, 8, 9, 4, 5, 12, 13);
		four[3] = PICK(c, d, 2, 3, 10, 11, 6, 7, 14, 15);
	}
	if (stride == 1 || stride == RADIX) {
		STORE(out) = LOW_HALVES(four[0], four[1]);
		STORE(out + LANES) = LOW_HALVES(four[2], four[3]);
		STORE(out + 2 * LANES) = HIGH_HALVES(four[0], four[1]);
		STORE(out + 3 * LANES) = HIGH_HALVES(four[2], four[3]);
		return;
	}
#pragma GCC unroll 4
	for (size_t k = 0; k < RADIX; k++) {
		STORE(out + k * stride) = four[k];
	}
}

/* Stockham's order needs no bit reversal. */
KERNEL void stage(struct fft fft, size_t stride, struct complex_row in, struct complex_row out)
{
	for (size_t i = 0; i < fft.size / RADIX; i += LANES) {
		struct quarters own;

		butterfly(in, i, fft.size / RADIX, &own);
#pragma GCC unroll 3
		for (size_t k = 1; k < RADIX; k++) {
			const lanes re = own.re[k];
			lanes turn_re;
			lanes turn_im;

			load_turns(fft.turns[k - 1].re, i, stride, &turn_re);
			load_turns(fft.turns[k - 1].im, i, stride, &turn_im);
			own.re[k] = re * turn_re - own.im[k] * turn_im;
			own.im[k] = re * turn_im + own.im[k] * turn_re;
		}
		store_strides(own.re, i, stride, out.re);
		store_strides(own.im, i, stride, out.im);
	}
}

/* The last stage has no turns, and may work in place. It is of size 4 or 2. */
KERNEL void last_stage(size_t size, size_t stride, struct complex_row in, struct complex_row out)
{
	for (size_t i = 0; i < stride; i += LANES) {
		struct quarters own;

		if (size == RADIX * stride) {
			butterfly(in, i, stride, &own);
			store_strides(own.re, i, stride, out.re);
			store_strides(own.im, i, stride, out.im);
			continue;
		}
		const lanes re[] = { LOAD(in.re + i), LOAD(in.re + i + stride) };
		const lanes im[] = { LOAD(in.im + i), LOAD(in.im + i + stride) };

		STORE(out.re + i) = re[0] + re[1];
		STORE(out.im + i) = im[0] + im[1];
		STORE(out.re + i + stride) = re[0] - re[1];
		STORE(out.im + i + stride) = im[0] - im[1];
	}
}

KERNEL void stages(const struct fft *fft, struct complex_row row)
{
	struct complex_row in = row;
	struct complex_row out = fft->spare;
	size_t stride = 2 * LANES;

	stage(*fft, 1, row, fft->spare);
	stage(*fft, RADIX, fft->spare, row);
	for (; RADIX * stride < fft->size; stride *= RADIX) {
		const struct complex_row done = out;

		stage(*fft, MAX(stride, LANES), in, out);
		out = in;
		in = done;
	}
	last_stage(fft->size, MAX(stride, LANES), in, row);
}

static void transform(enum cpu_path path, const struct fft *fft, struct complex_row row);
FOR_EACH_PATH(transform, stages, (fft, row), const struct fft *fft, struct complex_row row)

void fft_transform(struct fft *fft, struct complex_row row)
{
	transform(fft->path, fft, row);
}

void fft_inverse(struct fft *fft, struct complex_row row)
{
	fft_transform(fft, (struct complex_row){ row.im, row.re });
}
