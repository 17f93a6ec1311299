#include "engines/dsp/fft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/lanes.h"

/* Between a row's parts, so that they do not compete for the same sets of the cache. */
#define GAP 80

struct fft {
	enum cpu_path path;
	size_t size;
	struct complex_row turns; /* half a circle, clockwise */
	struct complex_row spare;
};

struct complex_row row_new(size_t size)
{
	float *memory = allocate((2 * size + GAP) * sizeof(*memory));

	return (struct complex_row){ memory, memory + size + GAP };
}

void row_free(struct complex_row row)
{
	free(row.re);
}

struct fft *fft_new(size_t size, enum cpu_path path)
{
	struct fft *fft = allocate(sizeof(*fft));

	*fft = (struct fft){ path, size, row_new(size / 2), row_new(size) };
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

/* The turns of the pairs from `i` on. All those of a stride share its first. */
KERNEL void load_turns(const float *turns, size_t i, size_t stride, lanes *to)
{
	const lanes own = LOAD(turns + (i & ~(stride - 1)));

	if (stride == 1) {
		*to = own;
	} else if (stride == 2) {
		*to = PICK(own, own, 0, 0, 2, 2, 4, 4, 6, 6);
	} else if (stride == 4) {
		*to = PICK(own, own, 0, 0, 0, 0, 4, 4, 4, 4);
	} else {
		*to = PICK(own, own, 0, 0, 0, 0, 0, 0, 0, 0);
	}
}

/* A stride of sums, and then one of differences. */
KERNEL void store_pairs(const lanes *both, size_t i, size_t stride, float *out)
{
	out += i + (i & ~(stride - 1));
	if (stride == 1) {
		STORE(out) = PICK(both[0], both[1], 0, 8, 1, 9, 2, 10, 3, 11);
		STORE(out + LANES) = PICK(both[0], both[1], 4, 12, 5, 13, 6, 14, 7, 15);
	} else if (stride == 2) {
		STORE(out) = PICK(both[0], both[1], 0, 1, 8, 9, 2, 3, 10, 11);
		STORE(out + LANES) = PICK(both[0], both[1], 4, 5, 12, 13, 6, 7, 14, 15);
	} else if (stride == 4) {
		STORE(out) = PICK(both[0], both[1], 0, 1, 2, 3, 8, 9, 10, 11);
		STORE(out + LANES) = PICK(both[0], both[1], 4, 5, 6, 7, 12, 13, 14, 15);
	} else {
		STORE(out) = both[0];
		STORE(out + stride) = both[1];
	}
}

/* Stockham's order needs no bit reversal. */
KERNEL void stage(struct fft fft, size_t stride, struct complex_row in, struct complex_row out)
{
	const size_t half = fft.size / 2;

	for (size_t i = 0; i < half; i += LANES) {
		const lanes re = LOAD(in.re + i) - LOAD(in.re + i + half);
		const lanes im = LOAD(in.im + i) - LOAD(in.im + i + half);
		lanes turn_re;
		lanes turn_im;

		load_turns(fft.turns.re, i, stride, &turn_re);
		load_turns(fft.turns.im, i, stride, &turn_im);

		const lanes out_re[] = { LOAD(in.re + i) + LOAD(in.re + i + half),
					 re * turn_re - im * turn_im };
		const lanes out_im[] = { LOAD(in.im + i) + LOAD(in.im + i + half),
					 re * turn_im + im * turn_re };

		store_pairs(out_re, i, stride, out.re);
		store_pairs(out_im, i, stride, out.im);
	}
}

KERNEL void stages(const struct fft *fft, struct complex_row row)
{
	struct complex_row in = fft->spare;
	struct complex_row out = row;

	stage(*fft, 1, row, fft->spare);
	stage(*fft, 2, fft->spare, row);
	stage(*fft, 4, row, fft->spare);
	for (size_t stride = LANES; stride < fft->size; stride *= 2) {
		struct complex_row done = out;

		stage(*fft, stride, in, out);
		out = in;
		in = done;
	}
	if (in.re != row.re) {
		memcpy(row.re, in.re, fft->size * sizeof(*row.re));
		memcpy(row.im, in.im, fft->size * sizeof(*row.im));
	}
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
