/*
 * The passes of a max-log-MAP decoder over a constituent code, with a trellis in each lane.
 *
 * This is the body of every kernel. The file that includes it first defines WIDTH, the type `lanes`
 * of that many int16_t, the function attributes LANEWISE, and lanes_max(), lanes_min() and
 * lanes_widen(). Lanes never mix, so neither the width nor the other frames affect a result.
 */
#pragma once

#include "engines/phy/coding/turbo_private.h"

#define BUTTERFLIES (TURBO_STATES / 2)

struct metrics {
	lanes state[TURBO_STATES];
};

/*
 * States 2b and 2b + 1 lead to b and b + 4. Changing either end of a branch flips all its symbols,
 * so two metrics serve the four: that of 2b to b, whose X is the low bit of b, and the other. A
 * metric is the sum of the symbols that the branch sends as 0, so many are 0 and cost nothing.
 */
struct branches {
	lanes same[BUTTERFLIES];
	lanes other[BUTTERFLIES];
};

/* One constituent code, for WIDTH lanes. The rate and `second` are constants where it is used. */
struct constituent {
	struct turbo_group *group;
	unsigned lane;
	size_t inverse_rate;
	bool second;
	size_t steps;
	size_t tail_step;
	const uint16_t *order;
	struct turbo_values *priors;
	turbo_row *own_symbols;
};

LANEWISE lanes *lanes_in(const struct constituent *code, struct turbo_values *values)
{
	return (lanes *)&values->lane[code->lane];
}

LANEWISE lanes symbol_at(const struct constituent *code, size_t index)
{
	return lanes_widen(&code->group->symbols[index][code->lane]);
}

/* Steps are taken in pairs, so that it is a constant which outputs were sent. */
LANEWISE lanes parity_at(const struct constituent *code, size_t pair, size_t odd, unsigned output)
{
#pragma GCC unroll 3
	for (size_t slot = 1; slot < code->inverse_rate; slot++) {
		if (turbo_patterns[code->inverse_rate].data[odd][slot] ==
		    output + (code->second ? TURBO_OUTPUTS : 0)) {
			return symbol_at(code, (pair + odd) * code->inverse_rate + slot);
		}
	}
	return (lanes){ 0 };
}

LANEWISE size_t bit_of(const struct constituent *code, size_t step)
{
	return code->second && code->order ? code->order[step] : step;
}

LANEWISE struct branches branches_of(lanes x, lanes y0, lanes y1)
{
	return (struct branches){ { x + (y0 + y1), y0, x, y1 },
				  { { 0 }, x + y1, y0 + y1, x + y0 } };
}

LANEWISE struct branches branches_at(const struct constituent *code, size_t pair, size_t odd)
{
	return branches_of(*lanes_in(code, &code->priors[bit_of(code, pair + odd)]),
			   parity_at(code, pair, odd, TURBO_Y0),
			   parity_at(code, pair, odd, TURBO_Y1));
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
		lanes low = after.state[b];
		lanes high = after.state[b + BUTTERFLIES];

		beta->state[2 * b] = lanes_max(low + branches.same[b], high + branches.other[b]);
		beta->state[2 * b + 1] =
			lanes_max(low + branches.other[b], high + branches.same[b]);
	}
}

/* Given the metrics after the step, returns the bit's likelihood ratio on the scale of a symbol. */
LANEWISE lanes step_forward(struct metrics *alpha, struct branches branches,
			    const struct metrics *beta)
{
	struct metrics before = *alpha;
	lanes best[2] = { 0 };

#pragma GCC unroll 4
	for (int b = 0; b < BUTTERFLIES; b++) {
		lanes even_low = before.state[2 * b] + branches.same[b];
		lanes odd_low = before.state[2 * b + 1] + branches.other[b];
		lanes even_high = before.state[2 * b] + branches.other[b];
		lanes odd_high = before.state[2 * b + 1] + branches.same[b];

		alpha->state[b] = lanes_max(even_low, odd_low);
		alpha->state[b + BUTTERFLIES] = lanes_max(even_high, odd_high);
		if (beta) {
			lanes low = beta->state[b];
			lanes high = beta->state[b + BUTTERFLIES];
			lanes straight = lanes_max(even_low + low, odd_high + high);
			lanes crossed = lanes_max(odd_low + low, even_high + high);

			best[b % 2] = b ? lanes_max(best[b % 2], straight) : straight;
			best[1 - b % 2] = b ? lanes_max(best[1 - b % 2], crossed) : crossed;
		}
	}
	return best[0] - best[1];
}

LANEWISE struct metrics before_tail(const struct constituent *code)
{
	const size_t first = code->tail_step + (code->second ? TURBO_TAIL_STEPS : 0);
	const lanes no = (lanes){ 0 } + TURBO_UNREACHABLE;
	struct metrics beta = { { { 0 }, no, no, no, no, no, no, no } };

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

LANEWISE void save(const struct constituent *code, struct turbo_metrics *to,
		   const struct metrics *metrics)
{
#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		*lanes_in(code, &to->state[s]) = metrics->state[s];
	}
}

LANEWISE struct metrics restore(const struct constituent *code, struct turbo_metrics *from)
{
	struct metrics metrics;

#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		metrics.state[s] = *lanes_in(code, &from->state[s]);
	}
	return metrics;
}

LANEWISE void keep(struct metrics *to, const struct metrics *metrics)
{
#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		to->state[s] = metrics->state[s];
	}
}

LANEWISE void enter_tail(const struct constituent *code, struct metrics *beta,
			 const struct metrics *tail)
{
	const lanes mask = *lanes_in(code, &code->group->has_tail);

#pragma GCC unroll 8
	for (int s = 0; s < TURBO_STATES; s++) {
		beta->state[s] ^= (beta->state[s] ^ tail->state[s]) & mask;
	}
}

/* From the end of a window to its start. `after`, unless NULL, gets the metrics after each step. */
LANEWISE void run_back(const struct constituent *code, size_t first, struct metrics *beta,
		       const struct metrics *tail, struct metrics *after)
{
	for (size_t pair = MIN(first + TURBO_WINDOW, code->steps); pair > first;) {
		if (__builtin_expect(pair == code->tail_step, false)) {
			enter_tail(code, beta, tail);
		}
		pair -= 2;
#pragma GCC unroll 2
		for (size_t done = 0; done < 2; done++) {
			if (after) {
				keep(&after[pair + 1 - done - first], beta);
			}
			step_back(beta, branches_at(code, pair, 1 - done));
		}
		if (pair % TURBO_NORMALISE_EVERY == 0) {
			normalise(beta);
		}
	}
}

/* Max-log overrates what it has learnt; passing on three quarters of it gains 0.2 dB or so. */
LANEWISE void pass_on(const struct constituent *code, size_t bit, lanes ratio)
{
	lanes *prior = lanes_in(code, &code->priors[bit]);
	lanes own = lanes_widen(&code->own_symbols[bit * code->inverse_rate][code->lane]);
	lanes learnt = ratio - *prior;
	lanes next = own + learnt - ((learnt + 2) >> 2);
	lanes limit = (lanes){ 0 } + TURBO_PRIOR_LIMIT;

	*prior = lanes_max(lanes_min(next, limit), -limit);
}

/* Learns from each step, unless `after` is NULL. */
LANEWISE void run_forward(const struct constituent *code, size_t first, size_t end,
			  struct metrics *alpha, const struct metrics *after)
{
	for (size_t pair = first; pair < end; pair += 2) {
		lanes signs[2];

#pragma GCC unroll 2
		for (size_t odd = 0; odd < 2; odd++) {
			const size_t bit = bit_of(code, pair + odd);
			lanes ratio = step_forward(alpha, branches_at(code, pair, odd),
						   after ? &after[pair + odd - first] : NULL);

			if (after) {
				pass_on(code, bit, ratio);
			}
			signs[odd] = ratio >> 15;
		}
		if (after && !code->second) {
			lanes *octet = lanes_in(code, &code->group->decisions[pair / 8]);

			*octet = ((*octet & 0x3F) << 2) - signs[0] - signs[0] - signs[1];
		}
		if ((pair + 2) % TURBO_NORMALISE_EVERY == 0) {
			normalise(alpha);
		}
	}
}

/*
 * A whole frame's backward metrics would not fit the cache. So TURBO_BACK keeps those at the end
 * of each window, and the rest are worked out again when they are needed. The result is exact.
 */
LANEWISE void run_pass(struct constituent code, struct turbo_side *side, enum turbo_pass pass,
		       size_t inverse_rate, bool second, const struct metrics *tail)
{
	const size_t windows = (code.steps + TURBO_WINDOW - 1) / TURBO_WINDOW;
	struct metrics metrics = restore(&code, pass == TURBO_BACK ? &side->last : &side->first);

	code.inverse_rate = inverse_rate;
	code.second = second;
	if (pass == TURBO_BACK) {
		for (size_t window = windows; window-- > 0;) {
			save(&code, &code.group->window_ends[window], &metrics);
			run_back(&code, window * TURBO_WINDOW, &metrics, tail, NULL);
		}
	} else if (pass == TURBO_FORWARD) {
		run_forward(&code, 0, code.steps, &metrics, NULL);
	} else {
		for (size_t first = 0; first < code.steps; first += TURBO_WINDOW) {
			struct metrics beta =
				restore(&code, &code.group->window_ends[first / TURBO_WINDOW]);
			struct metrics after[TURBO_WINDOW];

			run_back(&code, first, &beta, tail, after);
			run_forward(&code, first, MIN(first + TURBO_WINDOW, code.steps), &metrics,
				    after);
		}
	}
	save(&code, &side->reached, &metrics);
}

LANEWISE void run_at_rate(struct constituent code, struct turbo_side *side, enum turbo_pass pass,
			  size_t inverse_rate, const struct metrics *tail)
{
	if (side->second) {
		run_pass(code, side, pass, inverse_rate, true, tail);
	} else {
		run_pass(code, side, pass, inverse_rate, false, tail);
	}
}

LANEWISE void run(struct turbo_group *group, struct turbo_side *side, enum turbo_pass pass,
		  unsigned wanted)
{
	for (unsigned lane = 0; lane < TURBO_LANES; lane += WIDTH) {
		if (!(wanted >> lane & ((1U << WIDTH) - 1))) {
			continue;
		}
		const struct constituent code = { .group = group,
						  .lane = lane,
						  .inverse_rate = group->code.inverse_rate,
						  .second = side->second,
						  .steps = group->steps,
						  .tail_step = group->tail_step,
						  .order = side->order,
						  .priors = side->priors,
						  .own_symbols = side->own_symbols };
		const struct metrics tail = before_tail(&code);

		if (code.inverse_rate == 2) {
			run_at_rate(code, side, pass, 2, &tail);
		} else if (code.inverse_rate == 3) {
			run_at_rate(code, side, pass, 3, &tail);
		} else {
			run_at_rate(code, side, pass, 4, &tail);
		}
	}
}
