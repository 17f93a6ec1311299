/* The forward pass with 32 states in each register: all 256 of K=9 stay out of memory. */
#include "engines/phy/coding/viterbi_kernel.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <string.h>

#define LANES 32
#define MAX_VECTORS (VITERBI_BUTTERFLIES / LANES)

/* cdma2000's code of rate 1/2. With four labels only, its registers share their branches' costs. */
#define HALF_RATE_0 0753U
#define HALF_RATE_1 0561U

/* What a pass is compiled for. */
struct shape {
	unsigned constraint;
	unsigned outputs;
	bool half_rate;
};

/* The cost of each label of `count` outputs, in both halves of the register. */
TARGET_AVX2 KERNEL __m256i price_labels(const struct viterbi *viterbi, const int8_t *soft,
					unsigned count)
{
	__m256i prices = _mm256_setzero_si256();

#pragma GCC unroll 4
	for (unsigned j = 0; j < count; j++) {
		const void *row = viterbi->prices[j][(uint8_t)soft[j]];
		__m256i price = _mm256_broadcastsi128_si256(_mm_load_si128(row));

		prices = j == 0 ? price : _mm256_adds_epu8(prices, price);
	}
	return prices;
}

/* `labels` are the first group's. */
TARGET_AVX2 KERNEL __m256i look_up(const __m256i *prices, const uint8_t *labels, unsigned outputs)
{
	__m256i cost = _mm256_shuffle_epi8(prices[0], _mm256_loadu_si256((const void *)labels));

	if (outputs > VITERBI_GROUP) {
		__m256i more = _mm256_loadu_si256((const void *)(labels + 2 * VITERBI_BUTTERFLIES));

		cost = _mm256_adds_epu8(cost, _mm256_shuffle_epi8(prices[1], more));
	}
	return cost;
}

TARGET_AVX2 KERNEL __m256i choose(__m256i low, __m256i high, uint64_t *from_high, size_t vector)
{
	__m256i best = _mm256_min_epu8(low, high);
	int flags = _mm256_movemask_epi8(_mm256_cmpeq_epi8(best, high));

	memcpy((char *)from_high + vector * sizeof(flags), &flags, sizeof(flags));
	return best;
}

TARGET_AVX2 KERNEL __m128i least_cost(const __m256i *costs, size_t vectors, unsigned constraint)
{
	__m128i least = _mm256_castsi256_si128(costs[0]);

	if (constraint > 5) {
		__m256i wide = costs[0];

#pragma GCC unroll 8
		for (size_t v = 1; v < 2 * vectors; v++) {
			wide = _mm256_min_epu8(wide, costs[v]);
		}
		least = _mm_min_epu8(_mm256_castsi256_si128(wide),
				     _mm256_extracti128_si256(wide, 1));
	}
	return _mm_minpos_epu16(_mm_min_epu8(least, _mm_srli_epi16(least, 8)));
}

TARGET_AVX2 KERNEL uint8_t take_off(__m256i *costs, size_t vectors, __m128i least)
{
#pragma GCC unroll 8
	for (size_t v = 0; v < 2 * vectors; v++) {
		costs[v] = _mm256_sub_epi8(costs[v], _mm256_broadcastb_epi8(least));
	}
	return (uint8_t)_mm_cvtsi128_si32(least);
}

/* Puts the costs that the register `v` of butterflies gave in their places. */
TARGET_AVX2 KERNEL void arrange(__m256i even, __m256i odd, size_t v, size_t vectors, unsigned slots,
				unsigned phase, __m256i *next)
{
	const size_t slot = vectors >> (phase + 1); /* in registers */

	if (slot) {
		const size_t to = v & slot ? vectors + v - slot : v;

		next[to] = even;
		next[to + slot] = odd;
	} else if (viterbi_is_upper(slots, phase)) {
		next[v] = _mm256_inserti128_si256(even, _mm256_castsi256_si128(odd), 1);
		next[vectors + v] = _mm256_permute2x128_si256(even, odd, 0x31);
	} else {
		next[v] = _mm256_unpacklo_epi8(even, odd);
		/* The 16 states of K=5 fill half a register; the other lanes are never read. */
		next[vectors + v] = slots < VITERBI_QUEUE ? _mm256_srli_si256(next[v], 8)
							  : _mm256_unpackhi_epi8(even, odd);
	}
}

/* In the code of rate 1/2, how the labels of register `v` differ from those of the first. */
KERNEL unsigned label_change(size_t v, unsigned phase)
{
	/* The register's number is the top two slots, whose inputs grow older with each phase. */
	const unsigned taps = (v & 1 ? 0x80U >> (5 + phase) % VITERBI_PHASES : 0) |
			      (v & 2 ? 0x80U >> (6 + phase) % VITERBI_PHASES : 0);

	return (unsigned)(__builtin_parity(taps & HALF_RATE_0) |
			  __builtin_parity(taps & HALF_RATE_1) << 1);
}

TARGET_AVX2 KERNEL void advance(const struct viterbi *viterbi, __m256i *costs, const int8_t *soft,
				struct viterbi_step *step, size_t vectors, struct shape shape,
				unsigned phase)
{
	const unsigned outputs = shape.outputs;
	__m256i prices[2] = { price_labels(viterbi, soft, MIN(outputs, VITERBI_GROUP)) };
	__m256i next[2 * MAX_VECTORS];
	__m256i branches[4] = { 0 }; /* by label_change() */
	unsigned known = 0;

	if (outputs > VITERBI_GROUP) {
		prices[1] = price_labels(viterbi, soft + VITERBI_GROUP, outputs - VITERBI_GROUP);
	}
#pragma GCC unroll 4
	for (size_t v = 0; v < vectors; v++) {
		const unsigned change = shape.half_rate ? label_change(v, phase) : 0;

		if (!shape.half_rate || !(known >> change & 1)) {
			branches[change] =
				look_up(prices, viterbi->labels[phase][0][0] + LANES * v, outputs);
			branches[change ^ 3] =
				look_up(prices, viterbi->labels[phase][0][1] + LANES * v, outputs);
			known |= 1U << change | 1U << (change ^ 3);
		}
		__m256i same = branches[change];
		__m256i other = branches[change ^ 3];
		__m256i low = costs[v];
		__m256i high = costs[vectors + v];
		__m256i even = choose(_mm256_adds_epu8(low, same), _mm256_adds_epu8(high, other),
				      step->from_high[0], v);
		__m256i odd = choose(_mm256_adds_epu8(low, other), _mm256_adds_epu8(high, same),
				     step->from_high[1], v);

		arrange(even, odd, v, vectors, shape.constraint - 2, phase, next);
	}
#pragma GCC unroll 8
	for (size_t v = 0; v < 2 * vectors; v++) {
		costs[v] = next[v];
		/* Without this, gcc keeps some of them in memory. */
		__asm__ volatile("" : "+x"(costs[v]));
	}
}

TARGET_AVX2 KERNEL uint32_t forward(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				    uint32_t limit, struct shape shape)
{
	const unsigned constraint = shape.constraint;
	const size_t vectors = constraint == 9 ? MAX_VECTORS : 1;
	const unsigned slots = constraint - 2;
	__m256i_u *low = (void *)viterbi->costs;
	__m256i_u *high = (void *)(viterbi->costs + (1U << slots));
	__m256i costs[2 * MAX_VECTORS];
	__m128i least = _mm_setzero_si128();
	uint32_t taken_off = 0;
	size_t t = 0;
	size_t pause = MIN(bits, VITERBI_PERIOD - 1); /* when there is more to do than a step */

#pragma GCC unroll 4
	for (size_t v = 0; v < vectors; v++) {
		costs[v] = _mm256_loadu_si256(low + v);
		costs[vectors + v] = _mm256_loadu_si256(high + v);
	}
	while (t < bits) {
#pragma GCC unroll 7
		for (unsigned phase = 0; phase < slots; phase++) {
			advance(viterbi, costs, soft + t * shape.outputs, &viterbi->steps[t],
				vectors, shape, phase);
			if (++t != pause) {
				continue;
			}
			if (t % VITERBI_PERIOD) {
				/* Found a step ahead, so that no step waits for it. */
				least = least_cost(costs, vectors, constraint);
				pause = t + 1;
			} else {
				taken_off += take_off(costs, vectors, least);
				pause = MIN(bits, t + VITERBI_PERIOD - 1);
				if (taken_off > limit) {
					return taken_off;
				}
			}
			if (t == bits) {
				break;
			}
		}
	}
#pragma GCC unroll 4
	for (size_t v = 0; v < vectors; v++) {
		_mm256_storeu_si256(low + v, costs[v]);
		_mm256_storeu_si256(high + v, costs[vectors + v]);
	}
	return taken_off;
}

TARGET_AVX2 KERNEL uint32_t forward_by_outputs(struct viterbi *viterbi, const int8_t *soft,
					       size_t bits, uint32_t limit, unsigned constraint)
{
	switch (viterbi->outputs) {
	case 2:
		return forward(viterbi, soft, bits, limit, (struct shape){ constraint, 2, false });
	case 3:
		return forward(viterbi, soft, bits, limit, (struct shape){ constraint, 3, false });
	case 4:
		return forward(viterbi, soft, bits, limit, (struct shape){ constraint, 4, false });
	case 5:
		return forward(viterbi, soft, bits, limit, (struct shape){ constraint, 5, false });
	default:
		return forward(viterbi, soft, bits, limit, (struct shape){ constraint, 6, false });
	}
}

TARGET_AVX2 uint32_t viterbi_forward_avx2(struct viterbi *viterbi, const int8_t *soft, size_t bits,
					  uint32_t limit)
{
	switch (viterbi->constraint) {
	case 5:
		return forward_by_outputs(viterbi, soft, bits, limit, 5);
	case 7:
		return forward_by_outputs(viterbi, soft, bits, limit, 7);
	default:
		if (viterbi->outputs == 2 && viterbi->generators[0] == HALF_RATE_0 &&
		    viterbi->generators[1] == HALF_RATE_1) {
			return forward(viterbi, soft, bits, limit, (struct shape){ 9, 2, true });
		}
		return forward_by_outputs(viterbi, soft, bits, limit, 9);
	}
}
#endif
