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

/* Four samples, or from chips one of them four times. */
KERNEL void load_input(const float *iq, bool chips, lanes *to)
{
	*to = chips ? (lanes)(*(const pair *)iq + (pairs){ 0 }) : LOAD(iq);
}

/* The transposed form: an input goes into each sum that needs it, and the last is then complete. */
KERNEL void take_input(const lanes *taps, size_t length, const float *iq, bool chips, lanes *sums)
{
	lanes input;

	load_input(iq, chips, &input);
#pragma GCC unroll 8
	for (size_t k = length - 1; k > 0; k--) {
		sums[k] = sums[k - 1] + taps[k] * input;
	}
	sums[0] = taps[0] * input;
}

/* Some of a filter's taps, over its input. The steps count floats. */
struct pass {
	const float *taps;
	size_t tap_step;
	size_t length;
	const float *iq;
	size_t step; /* less than a vector for chips */
	size_t out_step;
	bool adds;
};

KERNEL void run_pass(const struct pass pass, size_t count, float *out)
{
	const float *iq = pass.iq;
	lanes taps[MOST_PASS_TAPS];
	lanes sums[MOST_PASS_TAPS] = { 0 };

#pragma GCC unroll 8
	for (size_t k = 0; k < pass.length; k++) {
		taps[k] = LOAD(pass.taps + pass.tap_step * k);
	}
#pragma GCC unroll 8
	for (size_t n = 0; n < pass.length - 1; n++, iq += pass.step) {
		take_input(taps, pass.length, iq, pass.step < LANES, sums);
	}
#pragma GCC unroll 2
	for (size_t n = 0; n < count; n++, iq += pass.step, out += pass.out_step) {
		take_input(taps, pass.length, iq, pass.step < LANES, sums);
		if (pass.adds) {
			STORE(out) += sums[pass.length - 1];
		} else {
			STORE(out) = sums[pass.length - 1];
		}
	}
}

/* The passes take the early and the late chips, or at a spacing of 2 the even and the odd ones. */
KERNEL void interpolate_run(const float *taps, size_t spacing, const float *chips, size_t vectors,
			    float *iq)
{
	const size_t second = spacing == 1 ? MOST_PASS_TAPS : 1;
	struct pass pass = { taps,  LANES * spacing, MOST_PASS_TAPS,
			     chips, 2 * spacing,     .out_step = LANES };

	run_pass(pass, vectors, iq);
	pass.taps += LANES * second;
	pass.iq += 2 * second;
	pass.length = FILTER_CHIPS + spacing - MOST_PASS_TAPS;
	pass.adds = true;
	run_pass(pass, vectors, iq);
}

KERNEL void interpolate(const float *taps, size_t spacing, const float *chips, size_t count,
			float *iq)
{
	for (size_t n = 0; n < count; n += RUN_CHIPS) {
		const size_t run = MIN(count - n, RUN_CHIPS);

		if (spacing == 1) {
			interpolate_run(taps, 1, chips + 2 * n, run, iq + LANES * n);
		} else {
			interpolate_run(taps, 2, chips + 2 * n, run / 2, iq + LANES * n / 2);
		}
	}
}

FOR_EACH_PATH(filter_interpolate, interpolate, (taps, spacing, chips, count, iq), const float *taps,
	      size_t spacing, const float *chips, size_t count, float *iq)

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

/* The passes take the early and the late taps, or at a spacing of 2 the even and the odd chips. */
KERNEL void decimate_run(const float *taps, size_t spacing, const float *iq, size_t count,
			 float *sums)
{
	struct pass pass = { taps, LANES, PASS_TAPS, iq, LANES, .out_step = LANES * spacing };

	run_pass(pass, count / spacing, sums);
	pass.adds = spacing == 1;
	pass.taps += pass.adds ? LANES * PASS_TAPS : 0;
	pass.iq += pass.adds ? LANES * PASS_TAPS : LANES / 2;
	run_pass(pass, count / spacing, pass.adds ? sums : sums + LANES);
}

KERNEL void decimate(const float *taps, size_t spacing, const float *iq, size_t count,
		     struct complex_row chips)
{
	ALIGNED lanes sums[RUN_CHIPS];

	for (size_t n = 0; n < count; n += RUN_CHIPS) {
		const size_t run = MIN(count - n, RUN_CHIPS);

		if (spacing == 1) {
			decimate_run(taps, 1, iq + LANES * n, run, (float *)sums);
		} else {
			decimate_run(taps, 2, iq + LANES * n / 2, run, (float *)sums);
		}
		for (size_t i = 0; i < run; i += FILTER_BATCH) {
			add_samples(sums + i, chips.re + n + i, chips.im + n + i);
		}
	}
}

FOR_EACH_PATH(filter_decimate, decimate, (taps, spacing, iq, count, chips), const float *taps,
	      size_t spacing, const float *iq, size_t count, struct complex_row chips)
