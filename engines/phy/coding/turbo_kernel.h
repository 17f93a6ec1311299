/*
 * One iteration of the max-log-MAP turbo decoder, with a frame in each lane of a vector.
 *
 * This is the body of every kernel. The file that includes it first defines WIDTH, the type `lanes`
 * of that many int16_t, the function attributes LANEWISE, and lanes_max(), lanes_min() and
 * lanes_widen(). Lanes never mix, so neither the width nor the other frames affect a result.
 */
#pragma once

#include <string.h>

#include "engines/phy/coding/turbo_private.h"

/*
 * Why 16 bits are enough. A branch metric is at most B = PRIOR_LIMIT + 2 * 128 in size. Any state
 * leads to any other in three steps, so state metrics lie within 6 B of each other, and they drift
 * by at most 4 B between normalisations. A path through one branch thus stays within 21 B < 2^15.
 */
#define PRIOR_LIMIT 1023
#define NORMALISE_EVERY 4
#define UNREACHABLE (-6 * (PRIOR_LIMIT + 2 * 128))

#define BUTTERFLIES (TURBO_STATES / 2)

/* A state is s1 s2 s3, the newest bit on top. */
struct metrics {
	lanes state[TURBO_STATES];
};

/*
 * States 2b and 2b + 1 lead to b and b + 4. Changing either end of a branch flips all its symbols,
 * so one metric serves the four: that of 2b to b, whose X is the low bit of b.
 */
struct branches {
	lanes butterfly[BUTTERFLIES];
};

/* One constituent code, for WIDTH frames. */
struct constituent {
	struct turbo_group *group;
	unsigned lane;
	size_t bits;
	size_t inverse_rate;
	bool second;
	const uint16_t *interleaver;
	/* Where Y0 and Y1 lie among the symbols of an even and of an odd bit; 0 if not sent. */
	uint8_t slot[2][2];
};

LANEWISE lanes *lanes_in(const struct constituent *code, struct turbo_values *values)
{
	return (lanes *)&values->lane[code->lane];
}

LANEWISE lanes symbol_at(const struct constituent *code, size_t index)
{
	return lanes_widen(&code->group->symbols[index][code->lane]);
}

LANEWISE lanes parity_at(const struct constituent *code, size_t step, unsigned which)
{
	size_t slot = code->slot[step % 2][which];

	return slot ? symbol_at(code, step * code->inverse_rate + slot) : (lanes){ 0 };
}

LANEWISE size_t bit_of(const struct constituent *code, size_t step)
{
	return code->second ? code->interleaver[step] : step;
}

LANEWISE struct branches branches_of(lanes x, lanes y0, lanes y1)
{
	lanes sum = y0 + y1;
	lanes difference = y0 - y1;

	return (struct branches){ { x + sum, difference - x, x - sum, -difference - x } };
}

LANEWISE struct branches branches_at(const struct constituent *code, size_t step)
{
	return branches_of(*lanes_in(code, &code->group->priors[bit_of(code, step)]),
			   parity_at(code, step, 0), parity_at(code, step, 1));
}

LANEWISE struct metrics in_state_zero(void)
{
	lanes no = (lanes){ 0 } + UNREACHABLE;

	return (struct metrics){ { { 0 }, no, no, no, no, no, no, no } };
}

LANEWISE void normalise(struct metrics *metrics)
{
#pragma GCC unroll 8
	for (int s = TURBO_STATES - 1; s >= 0; s--) {
		metrics->state[s] -= metrics->state[0];
	}
}

LANEWISE void step_back(struct metrics *beta, struct branches branches)
{
	struct metrics after = *beta;

#pragma GCC unroll 4
	for (int b = 0; b < BUTTERFLIES; b++) {
		lanes branch = branches.butterfly[b];
		lanes low = after.state[b];
		lanes high = after.state[b + BUTTERFLIES];

		beta->state[2 * b] = lanes_max(low + branch, high - branch);
		beta->state[2 * b + 1] = lanes_max(low - branch, high + branch);
	}
}

/* Returns the bit's likelihood ratio, on the scale of a symbol. */
LANEWISE lanes step_forward(struct metrics *alpha, struct branches branches,
			    const struct metrics *beta)
{
	struct metrics before = *alpha;
	lanes best[2];

#pragma GCC unroll 4
	for (int b = 0; b < BUTTERFLIES; b++) {
		lanes branch = branches.butterfly[b];
		lanes even_low = before.state[2 * b] + branch;
		lanes odd_low = before.state[2 * b + 1] - branch;
		lanes even_high = before.state[2 * b] - branch;
		lanes odd_high = before.state[2 * b + 1] + branch;
		lanes low = beta->state[b];
		lanes high = beta->state[b + BUTTERFLIES];
		lanes straight = lanes_max(even_low + low, odd_high + high);
		lanes crossed = lanes_max(odd_low + low, even_high + high);

		best[b % 2] = b ? lanes_max(best[b % 2], straight) : straight;
		best[1 - b % 2] = b ? lanes_max(best[1 - b % 2], crossed) : crossed;
		alpha->state[b] = lanes_max(even_low, odd_low);
		alpha->state[b + BUTTERFLIES] = lanes_max(even_high, odd_high);
	}
	return (best[0] - best[1]) >> 1;
}

LANEWISE struct metrics before_tail(const struct constituent *code)
{
	size_t first = code->bits + (code->second ? TURBO_TAIL_STEPS : 0);
	struct metrics beta = in_state_zero();

	for (size_t step = first + TURBO_TAIL_STEPS; step-- > first;) {
		lanes sent[TURBO_OUTPUTS] = { 0 };

		for (size_t slot = 0; slot < code->inverse_rate; slot++) {
			sent[turbo_patterns[code->inverse_rate].tail[slot]] +=
				symbol_at(code, step * code->inverse_rate + slot);
		}
		step_back(&beta, branches_of(sent[TURBO_X], sent[TURBO_Y0], sent[TURBO_Y1]));
	}
	normalise(&beta);
	return beta;
}

LANEWISE void save(const struct constituent *code, size_t window, const struct metrics *beta)
{
#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		*lanes_in(code, &code->group->window_ends[window][s]) = beta->state[s];
	}
}

LANEWISE struct metrics restore(const struct constituent *code, size_t window)
{
	struct metrics beta;

#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		beta.state[s] = *lanes_in(code, &code->group->window_ends[window][s]);
	}
	return beta;
}

/* From the end of a window to its start. `after`, unless NULL, gets the metrics after each step. */
LANEWISE struct metrics run_back(const struct constituent *code, size_t window,
				 struct metrics *after)
{
	size_t first = window * TURBO_WINDOW;
	struct metrics beta = restore(code, window);

	for (size_t step = MIN(first + TURBO_WINDOW, code->bits); step-- > first;) {
		if (after) {
#pragma GCC unroll 8
			for (int s = 0; s < TURBO_STATES; s++) {
				after[step - first].state[s] = beta.state[s];
			}
		}
		step_back(&beta, branches_at(code, step));
		if (step % NORMALISE_EVERY == 0) {
			normalise(&beta);
		}
	}
	return beta;
}

/* Max-log overrates what it has learnt; passing on three quarters of it gains 0.2 dB or so. */
LANEWISE void pass_on(const struct constituent *code, size_t bit, lanes ratio)
{
	lanes *prior = lanes_in(code, &code->group->priors[bit]);
	lanes learnt = ratio - *prior;
	lanes next = symbol_at(code, bit * code->inverse_rate) + learnt - ((learnt + 2) >> 2);
	lanes limit = (lanes){ 0 } + PRIOR_LIMIT;

	*prior = lanes_max(lanes_min(next, limit), -limit);
}

LANEWISE void run_forward(const struct constituent *code, size_t window, struct metrics *alpha,
			  const struct metrics *after)
{
	size_t first = window * TURBO_WINDOW;
	size_t end = MIN(first + TURBO_WINDOW, code->bits);

	for (size_t step = first; step < end; step++) {
		lanes ratio = step_forward(alpha, branches_at(code, step), &after[step - first]);

		pass_on(code, bit_of(code, step), ratio);
		if (!code->second) {
			lanes *octet = lanes_in(code, &code->group->decisions[step / 8]);

			*octet = ((*octet & 0x7F) << 1) - (ratio >> 15);
		}
		if (step % NORMALISE_EVERY == NORMALISE_EVERY - 1) {
			normalise(alpha);
		}
	}
}

/*
 * A whole frame's backward metrics would not fit the cache. So a first run keeps those at the end
 * of each window, and the rest are worked out again when they are needed. The result is exact.
 */
LANEWISE void decode_constituent(struct turbo_group *group, unsigned lane, bool second)
{
	struct constituent code = { .group = group,
				    .lane = lane,
				    .bits = group->code.bits,
				    .inverse_rate = group->code.inverse_rate,
				    .second = second,
				    .interleaver = group->interleaver };
	size_t windows = (code.bits + TURBO_WINDOW - 1) / TURBO_WINDOW;
	struct metrics after[TURBO_WINDOW];
	struct metrics alpha = in_state_zero();
	struct metrics beta;

	memcpy(code.slot, group->slots[second], sizeof(code.slot));
	beta = before_tail(&code);
	for (size_t window = windows - 1; window > 0; window--) {
		save(&code, window, &beta);
		beta = run_back(&code, window, NULL);
	}
	save(&code, 0, &beta);
	for (size_t window = 0; window < windows; window++) {
		run_back(&code, window, after);
		run_forward(&code, window, &alpha, after);
	}
}

/* The second code goes first, so that the decisions come out in the frame's own order. */
LANEWISE void iterate(struct turbo_group *group, unsigned wanted)
{
	for (unsigned lane = 0; lane < TURBO_LANES; lane += WIDTH) {
		if (wanted >> lane & ((1U << WIDTH) - 1)) {
			decode_constituent(group, lane, true);
			decode_constituent(group, lane, false);
		}
	}
}
