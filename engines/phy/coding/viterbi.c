#include "engines/phy/coding/viterbi.h"

#include <stdlib.h>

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
 * the latest decision.
 */
KERNEL void trace_back(const struct viterbi_step *steps, size_t bits, uint8_t *data,
		       unsigned constraint)
{
	const unsigned middle_bits = constraint - 3;
	uint64_t oldest = 0;
	uint64_t middle = 0;
	uint64_t newest = 0;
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
}

uint32_t viterbi_decode(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint32_t limit,
			uint8_t *data)
{
	uint32_t cost = viterbi->forward(viterbi, soft, bits, limit);

	if (cost > limit) {
		return cost;
	}
	if (viterbi->constraint == 9) {
		trace_back(viterbi->steps, bits, data, 9);
	} else {
		trace_back(viterbi->steps, bits, data, viterbi->constraint);
	}
	return cost;
}
