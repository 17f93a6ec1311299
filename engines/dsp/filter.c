#include "engines/dsp/filter.h"

#include "engines/dsp/lanes.h"

/* Each load of samples serves so many taps. */
#define TAPS_AT_ONCE 6

/* I and Q as one value, which a single load can repeat. */
typedef uint64_t pair __attribute__((aligned(4), may_alias));
typedef uint64_t pairs __attribute__((vector_size(sizeof(lanes))));

/* A chip's four samples, or with a `step` of 2 its only one four times. */
KERNEL void load_chip(const float *iq, size_t step, size_t chip, lanes *to)
{
	*to = step == LANES ? LOAD(iq + step * chip)
			    : (lanes)(*(const pair *)(iq + step * chip) + (pairs){ 0 });
}

/* Adds the filter's output to that of a batch of chips. */
KERNEL void filter_batch(const float *taps, const float *iq, size_t step, lanes *sums)
{
	for (size_t first = 0; first < FILTER_CHIPS; first += TAPS_AT_ONCE) {
#pragma GCC unroll 16
		for (size_t i = 0; i < FILTER_BATCH + TAPS_AT_ONCE - 1; i++) {
			lanes chip;

			load_chip(iq, step, first + i, &chip);
#pragma GCC unroll 8
			for (size_t k = 0; k < TAPS_AT_ONCE; k++) {
				if (i - k < FILTER_BATCH) {
					sums[i - k] += LOAD(taps + LANES * (first + k)) * chip;
				}
			}
		}
	}
}

KERNEL void interpolate(const float *taps, const float *chips, size_t count, float *iq)
{
	for (size_t n = 0; n < count; n += FILTER_BATCH) {
		lanes sums[FILTER_BATCH];

#pragma GCC unroll 8
		for (size_t i = 0; i < FILTER_BATCH; i++) {
			load_chip(chips, 2, n + i, &sums[i]);
			sums[i] *= LOAD(taps);
		}
		filter_batch(taps + LANES, chips + 2 * (n + 1), 2, sums);
#pragma GCC unroll 8
		for (size_t i = 0; i < FILTER_BATCH; i++) {
			STORE(iq + LANES * (n + i)) = sums[i];
		}
	}
}

FOR_EACH_PATH(filter_interpolate, interpolate, (taps, chips, count, iq), const float *taps,
	      const float *chips, size_t count, float *iq)

/* Each adds the two halves, or the two quarters of each half, of `a` and of `b`. */
#define ADD_HALVES(a, b)                                                                           \
	(PICK(a, b, 0, 1, 2, 3, 12, 13, 14, 15) + PICK(a, b, 4, 5, 6, 7, 8, 9, 10, 11))
#define ADD_QUARTERS(a, b)                                                                         \
	(PICK(a, b, 0, 1, 8, 9, 4, 5, 12, 13) + PICK(a, b, 2, 3, 10, 11, 6, 7, 14, 15))

KERNEL void decimate(const float *taps, const float *iq, size_t count, struct complex_row chips)
{
	for (size_t n = 0; n < count; n += FILTER_BATCH) {
		lanes sums[FILTER_BATCH] = { 0 };

		filter_batch(taps, iq + LANES * n, LANES, sums);

		lanes even =
			ADD_QUARTERS(ADD_HALVES(sums[0], sums[4]), ADD_HALVES(sums[1], sums[5]));
		lanes odd =
			ADD_QUARTERS(ADD_HALVES(sums[2], sums[6]), ADD_HALVES(sums[3], sums[7]));

		STORE(chips.re + n) = PICK(even, odd, 0, 2, 8, 10, 4, 6, 12, 14);
		STORE(chips.im + n) = PICK(even, odd, 1, 3, 9, 11, 5, 7, 13, 15);
	}
}

FOR_EACH_PATH(filter_decimate, decimate, (taps, iq, count, chips), const float *taps,
	      const float *iq, size_t count, struct complex_row chips)
