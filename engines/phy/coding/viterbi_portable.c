/* The forward pass in plain loops of fixed length, which compilers turn into SSE2 or NEON. */
#include <endian.h>
#include <string.h>

#include "engines/phy/coding/viterbi_kernel.h"

KERNEL uint8_t add_saturating(uint8_t a, uint8_t b)
{
	uint8_t room = (uint8_t)~a;

	return (uint8_t)(a + MIN(b, room));
}

/* What each butterfly's label costs at this step, and what its complement does. */
KERNEL void price_branches(const struct viterbi *viterbi, const int8_t *soft, unsigned phase,
			   size_t butterflies, uint8_t *restrict same, uint8_t *restrict other)
{
	memset(same, 0, butterflies);
	memset(other, 0, butterflies);
	for (unsigned j = 0; j < viterbi->outputs; j++) {
		const uint8_t *labels = viterbi->labels[phase][j / VITERBI_GROUP][0];
		uint8_t output = (uint8_t)(1U << j % VITERBI_GROUP);
		uint8_t likely = soft[j] < 0 ? output : 0;
		uint8_t magnitude = (uint8_t)(soft[j] < 0 ? -soft[j] : soft[j]);

		for (size_t i = 0; i < butterflies; i++) {
			uint8_t agrees = (labels[i] & output) == likely ? UINT8_MAX : 0;

			same[i] = add_saturating(same[i], magnitude & (uint8_t)~agrees);
			other[i] = add_saturating(other[i], magnitude & agrees);
		}
	}
}

KERNEL void pack_flags(const uint8_t *flags, size_t count, uint64_t *words)
{
	for (size_t word = 0; 64 * word < count; word++) {
		uint64_t packed = 0;

#pragma GCC unroll 8
		for (size_t i = 0; i < MIN(count, 64); i += 8) {
			uint64_t eight;

			/* The product gathers the lowest bit of each octet in its top octet. */
			memcpy(&eight, flags + 64 * word + i, sizeof(eight));
			packed |= le64toh(eight) * 0x0102040810204080 >> 56 << i;
		}
		words[word] = packed;
	}
}

/* Takes the least of the costs before a step off those after it. */
KERNEL uint8_t take_off_least(const uint8_t *restrict before, uint8_t *restrict after,
			      size_t states)
{
	uint8_t least = UINT8_MAX;

	for (size_t i = 0; i < states; i++) {
		least = MIN(least, before[i]);
	}
	for (size_t i = 0; i < states; i++) {
		after[i] -= least;
	}
	return least;
}

/* Puts the costs of the even and the odd states in their places. */
KERNEL void arrange(const uint8_t *restrict even, const uint8_t *restrict odd, unsigned slots,
		    unsigned phase, uint8_t *restrict costs)
{
	const size_t butterflies = (size_t)1 << slots;
	const size_t block = MIN(butterflies, 1U << VITERBI_QUEUE);

	for (size_t first = 0; first < butterflies; first += block) {
		if (viterbi_is_upper(slots, phase)) {
			const size_t slot = butterflies >> (phase + 1);
			uint8_t *to = costs + (first & slot ? butterflies + first - slot : first);

			memcpy(to, even + first, block);
			memcpy(to + slot, odd + first, block);
			continue;
		}
		uint8_t zipped[2 << VITERBI_QUEUE];

		for (size_t i = 0; i < block; i++) {
			zipped[2 * i] = even[first + i];
			zipped[2 * i + 1] = odd[first + i];
		}
		memcpy(costs + first, zipped, block);
		memcpy(costs + butterflies + first, zipped + block, block);
	}
}

KERNEL uint32_t forward(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint32_t limit,
			unsigned slots)
{
	const size_t butterflies = (size_t)1 << slots;
	uint8_t costs[2 * VITERBI_BUTTERFLIES];
	uint32_t taken_off = 0;

	memcpy(costs, viterbi->costs, 2 * butterflies);
	for (size_t t = 0; t < bits && taken_off <= limit; t++) {
		const unsigned phase = (unsigned)(t % slots);
		uint8_t even[VITERBI_BUTTERFLIES];
		uint8_t odd[VITERBI_BUTTERFLIES];
		uint8_t same[VITERBI_BUTTERFLIES];
		uint8_t other[VITERBI_BUTTERFLIES];
		uint8_t from_high[2][VITERBI_BUTTERFLIES];
		uint8_t next[2 * VITERBI_BUTTERFLIES];

		price_branches(viterbi, soft + t * viterbi->outputs, phase, butterflies, same,
			       other);
		for (size_t i = 0; i < butterflies; i++) {
			uint8_t low_even = add_saturating(costs[i], same[i]);
			uint8_t low_odd = add_saturating(costs[i], other[i]);
			uint8_t high_even = add_saturating(costs[butterflies + i], other[i]);
			uint8_t high_odd = add_saturating(costs[butterflies + i], same[i]);

			even[i] = MIN(low_even, high_even);
			odd[i] = MIN(low_odd, high_odd);
			from_high[0][i] = high_even <= low_even;
			from_high[1][i] = high_odd <= low_odd;
		}
		arrange(even, odd, slots, phase, next);
		pack_flags(from_high[0], butterflies, viterbi->steps[t].from_high[0]);
		pack_flags(from_high[1], butterflies, viterbi->steps[t].from_high[1]);
		if ((t + 1) % VITERBI_PERIOD == 0) {
			taken_off += take_off_least(costs, next, 2 * butterflies);
		}
		memcpy(costs, next, 2 * butterflies);
	}
	memcpy(viterbi->costs, costs, 2 * butterflies);
	return taken_off;
}

uint32_t viterbi_forward_portable(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				  uint32_t limit)
{
	switch (viterbi->constraint) {
	case 5:
		return forward(viterbi, soft, bits, limit, 3);
	case 7:
		return forward(viterbi, soft, bits, limit, 5);
	default:
		return forward(viterbi, soft, bits, limit, 7);
	}
}
