#include "engines/dsp/filter.h"

#include "engines/dsp/lanes.h"

/* The taps of one pass over the chips stay in registers, with a partial sum for each. */
#define PASS_TAPS (FILTER_CHIPS / 2)
#define MOST_PASS_TAPS (PASS_TAPS + 1)
/* So many chips stay in the first cache from one pass to the next. */
#define RUN_CHIPS ((size_t)128)

/* I and Q as one value, which a single load can repeat. */
typedef uint64_t pair __attribute__((aligned(4), may_alias));
typedef uint64_t pairs __attribute__((vector_size(sizeof(lanes))));

/* A chip's four samples, or with a `step` of 2 its only one four times. */
KERNEL void load_chip(const float *iq, size_t step, size_t chip, lanes *to)
{
	*to = step == LANES ? LOAD(iq + step * chip)
			    : (lanes)(*(const pair *)(iq + step * chip) + (pairs){ 0 });
}

/* The transposed form: a chip goes into each sum that needs it, and the last is then complete. */
KERNEL void take_chip(const lanes *taps, size_t length, const float *iq, size_t step, size_t n,
		      lanes *sums)
{
	lanes chip;

	load_chip(iq, step, n, &chip);
#pragma GCC unroll 8
	for (size_t k = length - 1; k > 0; k--) {
		sums[k] = sums[k - 1] + taps[k] * chip;
	}
	sums[0] = taps[0] * chip;
}

/* Applies `length` taps from the `first` on. All but the first pass add to `out`. */
KERNEL void pass(const float *taps, size_t first, size_t length, const float *iq, size_t step,
		 size_t count, float *out)
{
	lanes own[MOST_PASS_TAPS];
	lanes sums[MOST_PASS_TAPS] = { 0 };

#pragma GCC unroll 8
	for (size_t k = 0; k < length; k++) {
		own[k] = LOAD(taps + LANES * (first + k));
	}
	for (size_t n = 0; n < length - 1; n++) {
		take_chip(own, length, iq, step, first + n, sums);
	}
#pragma GCC unroll 2
	for (size_t n = 0; n < count; n++, out += LANES) {
		take_chip(own, length, iq, step, first + length - 1 + n, sums);
		if (first) {
			STORE(out) += sums[length - 1];
		} else {
			STORE(out) = sums[length - 1];
		}
	}
}

KERNEL void interpolate(const float *taps, const float *chips, size_t count, float *iq)
{
	for (size_t n = 0; n < count; n += RUN_CHIPS) {
		const size_t run = MIN(count - n, RUN_CHIPS);

		pass(taps, 0, MOST_PASS_TAPS, chips + 2 * n, 2, run, iq + LANES * n);
		pass(taps, MOST_PASS_TAPS, PASS_TAPS, chips + 2 * n, 2, run, iq + LANES * n);
	}
}

FOR_EACH_PATH(filter_interpolate, interpolate, (taps, chips, count, iq), const float *taps,
	      const float *chips, size_t count, float *iq)

/* Each adds the two halves, or the two quarters of each half, of `a` and of `b`. */
#define ADD_HALVES(a, b)                                                                           \
	(PICK(a, b, 0, 1, 2, 3, 12, 13, 14, 15) + PICK(a, b, 4, 5, 6, 7, 8, 9, 10, 11))
#define ADD_QUARTERS(a, b)                                                                         \
	(PICK(a, b, 0, 1, 8, 9, 4, 5, 12, 13) + PICK(a, b, 2, 3, 10, 11, 6, 7, 14, 15))

/* Adds up the four samples of each of a batch of chips. */
KERNEL void add_samples(const lanes *sums, float *re, float *im)
{
	const lanes even = ADD_QUARTERS(ADD_HALVES(sums[0], sums[4]), ADD_HALVES(sums[1], sums[5]));
	const lanes odd = ADD_QUARTERS(ADD_HALVES(sums[2], sums[6]), ADD_HALVES(sums[3], sums[7]));

	STORE(re) = PICK(even, odd, 0, 2, 8, 10, 4, 6, 12, 14);
	STORE(im) = PICK(even, odd, 1, 3, 9, 11, 5, 7, 13, 15);
}

KERNEL void decimate(const float *taps, const float *iq, size_t count, struct complex_row chips)
{
	_Alignas(LANES * sizeof(float)) lanes sums[RUN_CHIPS];

	for (size_t n = 0; n < count; n += RUN_CHIPS) {
		const size_t run = MIN(count - n, RUN_CHIPS);

		pass(taps, 0, PASS_TAPS, iq + LANES * n, LANES, run, (float *)sums);
		pass(taps, PASS_TAPS, PASS_TAPS, iq + LANES * n, LANES, run, (float *)sums);
		for (size_t i = 0; i < run; i += FILTER_BATCH) {
			add_samples(sums + i, chips.re + n + i, chips.im + n + i);
		}
	}
}

FOR_EACH_PATH(filter_decimate, decimate, (taps, iq, count, chips), const float *taps,
	      const float *iq, size_t count, struct complex_row chips)
