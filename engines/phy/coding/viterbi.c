#include "engines/phy/coding/viterbi.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/phy/coding/viterbi_kernel.h"

static void set_prices(struct viterbi *viterbi)
{
	for (unsigned j = 0; j < VITERBI_GROUP; j++) {
		for (int soft = -INT8_MAX; soft <= INT8_MAX; soft++) {
			for (unsigned label = 0; label < 1 << VITERBI_GROUP; label++) {
				int against = label >> j & 1 ? soft : -soft;

				viterbi->prices[j][(uint8_t)soft][label] = (uint8_t)MAX(against, 0);
			}
		}
	}
}

/* The place to which a butterfly leads with this input. */
static unsigned next_place(unsigned slots, unsigned phase, unsigned butterfly, unsigned input)
{
	const bool upper = viterbi_is_upper(slots, phase);
	const unsigned from = upper ? slots - 1 - phase : MIN(slots, VITERBI_QUEUE) - 1;
	const unsigned rest = butterfly & ~(1U << from);

	return (butterfly >> from & 1) << slots |
	       (upper ? rest | input << from : rest + rest % (1U << from) + input);
}

static void set_trellis(struct viterbi *viterbi, const struct conv_code *code)
{
	const unsigned slots = code->constraint - 2;
	const unsigned group_mask = (1U << VITERBI_GROUP) - 1;

	for (unsigned state = 0; state < 2U << slots; state++) {
		viterbi->places[0][state] = (uint8_t)state;
	}
	for (unsigned phase = 0; phase < slots; phase++) {
		for (unsigned low = 0; low < 1U << slots; low++) {
			const unsigned butterfly = viterbi->places[phase][low];
			const unsigned label = conv_label(code, 2 * low);

			for (unsigned group = 0; group < 2; group++) {
				unsigned own = label >> group * VITERBI_GROUP & group_mask;

				viterbi->labels[phase][group][0][butterfly] = (uint8_t)own;
				viterbi->labels[phase][group][1][butterfly] =
					(uint8_t)(own ^ group_mask);
			}
			for (unsigned input = 0; input < 2 && phase + 1 < slots; input++) {
				viterbi->places[phase + 1][2 * low + input] =
					(uint8_t)next_place(slots, phase, butterfly, input);
			}
		}
	}
}

struct viterbi *viterbi_new(const struct conv_code *code, size_t max_bits,
			    enum cpu_path path UNUSED)
{
	const size_t alignment = _Alignof(struct viterbi);
	uint8_t *memory = allocate(alignment + sizeof(struct viterbi) +
				   max_bits * sizeof(struct viterbi_step));
	struct viterbi *viterbi = (struct viterbi *)(memory + -(uintptr_t)memory % alignment);

	viterbi->memory = memory;
	viterbi->forward = viterbi_forward_portable;
#if defined(__x86_64__)
	if (path == CPU_AVX2) {
		viterbi->forward = viterbi_forward_avx2;
	}
#endif
	viterbi->constraint = code->constraint;
	viterbi->outputs = code->outputs;
	memcpy(viterbi->generators, code->generators, sizeof(code->generators));
	set_trellis(viterbi, code);
	set_prices(viterbi);
	return viterbi;
}

void viterbi_free(struct viterbi *viterbi)
{
	free(viterbi ? viterbi->memory : NULL);
}

/* The places of the states after so many steps. */
static const uint8_t *places_after(const struct viterbi *viterbi, size_t bits)
{
	return viterbi->places[bits % (viterbi->constraint - 2)];
}

/* A place, in the pieces in which the way back makes it. */
struct place {
	uint64_t top;
	uint64_t slots;
};

/*
 * Undoes next_place() for `count` steps, of which the first is of phase 0. `inputs` has theirs, the
 * first in the top slot. Each decision is needed to find the next, so this runs at the speed of
 * that chain, and takes from `inputs` which words to load.
 */
KERNEL struct place phases_back(const struct viterbi_step *steps, unsigned count, uint64_t inputs,
				struct place place, unsigned slots)
{
#pragma GCC unroll 8
	for (unsigned later = 0; later < VITERBI_PHASES; later++) {
		const unsigned phase = VITERBI_PHASES - 1 - later;

		if (phase >= slots || phase >= count) {
			continue;
		}
		const bool upper = viterbi_is_upper(slots, phase);
		const unsigned to = upper ? slots - 1 - phase : MIN(slots, VITERBI_QUEUE) - 1;
		const uint64_t queue = (2U << to) - 1;
		const uint64_t rest = upper ? place.slots & ~(1U << to)
					    : (place.slots & ~queue) | (place.slots & queue) >> 1;
		const uint64_t input = inputs >> (slots - 1 - phase) & 1;
		const uint64_t *words = steps[phase].from_high[input];

		place.slots = rest | place.top << to;
		if (slots == 3) {
			/* Three phases are too few to know an input early, so both words are
			 * loaded. */
			const uint64_t zero = steps[phase].from_high[0][0];
			const uint64_t one = steps[phase].from_high[1][0];

			place.top = (zero ^ ((zero ^ one) & -input)) >> place.slots & 1;
		} else if (to == 6) {
			const uint64_t if_zero = words[0] >> rest;

			place.top = (if_zero ^ ((if_zero ^ words[1] >> rest) & place.top)) & 1;
		} else {
			place.top = words[inputs >> 6] >> place.slots % 64 & 1;
		}
	}
	return place;
}

/* Returns the state in which the path to `end` began. */
KERNEL size_t trace_back(const struct viterbi *viterbi, size_t bits, size_t end, uint8_t *data,
			 unsigned slots)
{
	const unsigned odd_steps = (unsigned)(bits % slots);
	const struct viterbi_step *steps = viterbi->steps + bits - odd_steps;
	const unsigned last = viterbi->places[odd_steps][end];
	struct place place = { last >> slots, last % (1U << slots) };
	uint8_t *octet = data + OCTETS(bits);
	/* The inputs that are still to be written, after the zeros that fill the last octet. */
	unsigned count = -bits % 8;
	uint64_t inputs = end % (1U << odd_steps) << count;

	count += odd_steps;
	place = phases_back(steps, odd_steps, end % (1U << odd_steps) << (slots - odd_steps), place,
			    slots);
	while (steps != viterbi->steps) {
		if (count >= 8) {
			*--octet = (uint8_t)inputs;
			inputs >>= 8;
			count -= 8;
		}
		inputs |= place.slots << count;
		count += slots;
		steps -= slots;
		place = phases_back(steps, slots, place.slots, place, slots);
	}
	if (count > 0) {
		data[0] = (uint8_t)inputs;
	}
	return place.top << slots | place.slots;
}

static size_t read_path(const struct viterbi *viterbi, size_t bits, size_t end, uint8_t *data)
{
	switch (viterbi->constraint) {
	case 5:
		return trace_back(viterbi, bits, end, data, 3);
	case 7:
		return trace_back(viterbi, bits, end, data, 5);
	default:
		return trace_back(viterbi, bits, end, data, 7);
	}
}

/* As viterbi_decode(), for the paths that begin and end in `state`. */
static uint32_t decode_loop(struct viterbi *viterbi, const int8_t *soft, size_t bits,
			    uint32_t limit, size_t state, uint8_t *data)
{
	memset(viterbi->costs, UINT8_MAX, sizeof(viterbi->costs));
	viterbi->costs[state] = 0;
	uint32_t cost = viterbi->forward(viterbi, soft, bits, limit);

	if (cost <= limit) {
		cost += viterbi->costs[places_after(viterbi, bits)[state]];
	}
	if (cost <= limit) {
		read_path(viterbi, bits, state, data);
	}
	return cost;
}

uint32_t viterbi_decode(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint32_t limit,
			uint8_t *data)
{
	return decode_loop(viterbi, soft, bits, limit, 0, data);
}

static size_t cheapest_state(const uint8_t *costs, size_t states)
{
	uint8_t least = UINT8_MAX;

	/* In blocks of fixed length, which compilers vectorise. */
	for (const uint8_t *block = costs; block < costs + states; block += 16) {
		for (size_t i = 0; i < 16; i++) {
			least = MIN(least, block[i]);
		}
	}
	return (size_t)((const uint8_t *)memchr(costs, least, states) - costs);
}

/* Paths may begin anywhere. Gives the costs by state, and returns what was taken off them. */
static uint32_t forward_open(struct viterbi *viterbi, const int8_t *soft, size_t bits,
			     uint8_t *costs)
{
	const uint8_t *places = places_after(viterbi, bits);

	memset(viterbi->costs, 0, sizeof(viterbi->costs));
	const uint32_t taken_off = viterbi->forward(viterbi, soft, bits, UINT32_MAX);

#pragma GCC unroll 8
	for (size_t state = (size_t)1 << (viterbi->constraint - 1); state-- > 0;) {
		costs[state] = viterbi->costs[places[state]];
	}
	return taken_off;
}

void viterbi_decode_open(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint8_t *data)
{
	uint8_t costs[sizeof(viterbi->costs)] = { 0 };

	forward_open(viterbi, soft, bits, costs);
	read_path(viterbi, bits, cheapest_state(costs, (size_t)1 << (viterbi->constraint - 1)),
		  data);
}

/*
 * A pass in which paths may begin anywhere gives each state a lower bound for the loops through
 * it. If its cheapest path is no loop, states are tried by rising bound until none can win.
 */
uint32_t viterbi_decode_circular(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				 uint8_t *data)
{
	const size_t states = (size_t)1 << (viterbi->constraint - 1);
	uint8_t bounds[sizeof(viterbi->costs)] = { 0 };
	const uint32_t taken_off = forward_open(viterbi, soft, bits, bounds);
	size_t state = cheapest_state(bounds, states);
	uint32_t best = UINT32_MAX;

	if (read_path(viterbi, bits, state, data) == state) {
		return taken_off + bounds[state];
	}
	do {
		uint32_t cost = decode_loop(viterbi, soft, bits, best - 1, state, data);

		best = MIN(best, cost);
		bounds[state] = UINT8_MAX;
		state = cheapest_state(bounds, states);
	} while (bounds[state] < UINT8_MAX && taken_off + bounds[state] < best);
	return best;
}
