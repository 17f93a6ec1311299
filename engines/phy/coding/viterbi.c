#include "engines/phy/coding/viterbi.h"

#include <stdlib.h>
#include <string.h>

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

struct viterbi *viterbi_new(const struct conv_code *code, size_t max_bits,
			    enum cpu_path path UNUSED)
{
	struct viterbi *viterbi = allocate(sizeof(*viterbi) + max_bits * sizeof(viterbi->steps[0]));

	viterbi->forward = viterbi_forward_portable;
#if defined(__x86_64__)
	if (path == CPU_AVX2) {
		viterbi->forward = viterbi_forward_avx2;
	}
#endif
	viterbi->constraint = code->constraint;
	viterbi->outputs = code->outputs;
	for (unsigned i = 0; i < VITERBI_BUTTERFLIES; i++) {
		viterbi->labels[i] = (uint8_t)conv_label(code, 2 * i);
	}
	set_prices(viterbi);
	return viterbi;
}

void viterbi_free(struct viterbi *viterbi)
{
	free(viterbi);
}

/*
 * Each decision is needed to find the next, so this runs at the speed of that chain. The state is
 * therefore kept in pieces, and only a choice between two words that are already loaded waits for
 * the latest decision. Returns the state in which the path to `end` began.
 */
KERNEL size_t trace_back(const struct viterbi_step *steps, size_t bits, size_t end, uint8_t *data,
			 unsigned constraint)
{
	const unsigned middle_bits = constraint - 3;
	uint64_t oldest = end >> (middle_bits + 1);
	uint64_t middle = end >> 1 & ((1U << middle_bits) - 1);
	uint64_t newest = end & 1;
	uint64_t octet = 0;

	for (size_t t = bits; t-- > 0;) {
		const uint64_t *words = steps[t].from_high[newest];
		uint64_t if_zero = words[0] >> middle;
		uint64_t if_one =
			middle_bits == 6 ? words[1] >> middle : if_zero >> (1U << middle_bits);

		octet = octet >> 1 | newest << 7;
		data[t / 8] = (uint8_t)octet;
		newest = middle & 1;
		middle = middle >> 1 | oldest << (middle_bits - 1);
		oldest = (if_zero ^ ((if_zero ^ if_one) & oldest)) & 1;
	}
	return (oldest << middle_bits | middle) << 1 | newest;
}

static size_t read_path(const struct viterbi *viterbi, size_t bits, size_t end, uint8_t *data)
{
	switch (viterbi->constraint) {
	case 5:
		return trace_back(viterbi->steps, bits, end, data, 5);
	case 7:
		return trace_back(viterbi->steps, bits, end, data, 7);
	default:
		return trace_back(viterbi->steps, bits, end, data, 9);
	}
}

/* As viterbi_decode(), for the paths that begin and end in `state`. */
static uint32_t decode_loop(struct viterbi *viterbi, const int8_t *soft, size_t bits,
			    uint32_t limit, size_t state, uint8_t *data)
{
	memset(viterbi->costs, UINT8_MAX, sizeof(viterbi->costs));
	viterbi->costs[state] = 0;
	uint32_t cost = viterbi->forward(viterbi, soft, bits, limit);

	cost += viterbi->costs[state];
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

void viterbi_decode_open(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint8_t *data)
{
	memset(viterbi->costs, 0, sizeof(viterbi->costs));
	viterbi->forward(viterbi, soft, bits, UINT32_MAX);
	read_path(viterbi, bits,
		  cheapest_state(viterbi->costs, (size_t)1 << (viterbi->constraint - 1)), data);
}

/*
 * A pass in which paths may begin anywhere gives each state a lower bound for the loops through
 * it. If its cheapest path is no loop, states are tried by rising bound until none can win.
 */
uint32_t viterbi_decode_circular(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				 uint8_t *data)
{
	const size_t states = (size_t)1 << (viterbi->constraint - 1);
	uint8_t bounds[sizeof(viterbi->costs)];
	uint32_t best = UINT32_MAX;

	memset(viterbi->costs, 0, sizeof(viterbi->costs));
	const uint32_t taken_off = viterbi->forward(viterbi, soft, bits, UINT32_MAX);
	size_t state = cheapest_state(viterbi->costs, states);

	if (read_path(viterbi, bits, state, data) == state) {
		return taken_off + viterbi->costs[state];
	}
	memcpy(bounds, viterbi->costs, sizeof(bounds));
	do {
		uint32_t cost = decode_loop(viterbi, soft, bits, best - 1, state, data);

		best = MIN(best, cost);
		bounds[state] = UINT8_MAX;
		state = cheapest_state(bounds, states);
	} while (bounds[state] < UINT8_MAX && taken_off + bounds[state] < best);
	return best;
}
