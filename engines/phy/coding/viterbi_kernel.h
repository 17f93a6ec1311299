/*
 * The forward pass of the Viterbi decoder, private to it. Every kernel follows these rules.
 *
 * A state is the last K - 1 inputs. Its place among the costs is a number whose top bit is the
 * oldest input, and whose other K - 2 bits are called slots. Butterfly i leads from places i
 * ("low") and i + states / 2 ("high") to two states, "even" and "odd" by their new input. Its
 * branches from low to even and from high to odd send the label, and the other two send the
 * complement.
 *
 * The new input then takes the slot of the input that is now the oldest, which moves to the top.
 * So a step moves only two bits of a place, and needs one shuffle of a vector at most. The upper
 * slots take turns, from the top down. The lowest four are a queue, which an input enters at the
 * bottom. After K - 2 such phases, each state's place is the state itself again, with the newest
 * input as its lowest bit.
 *
 * Sums saturate at UINT8_MAX, and high wins a tie. Every VITERBI_PERIOD-th step takes the least
 * cost that it began with off all states, and ends the pass if all that was taken off is above the
 * limit.
 */
#pragma once

#include "engines/phy/coding/viterbi.h"

#define VITERBI_BUTTERFLIES (1 << (CONV_MAX_CONSTRAINT - 2))
#define VITERBI_PHASES (CONV_MAX_CONSTRAINT - 2)
#define VITERBI_QUEUE 4
#define VITERBI_PERIOD 8
/* A vector shuffle looks up 16 entries, which is the labels of this many outputs. */
#define VITERBI_GROUP 4

/* Bit i of from_high[b] tells whether the best way through butterfly i to input b came from high.
 */
struct viterbi_step {
	uint64_t from_high[2][VITERBI_BUTTERFLIES / 64];
};

struct viterbi {
	/* Takes `costs` through `bits` steps, fills those in and returns what it took off. */
	uint32_t (*forward)(struct viterbi *viterbi, const int8_t *soft, size_t bits,
			    uint32_t limit);
	void *memory; /* in which this is aligned */
	unsigned constraint;
	unsigned outputs;
	uint16_t generators[CONV_MAX_OUTPUTS];
	_Alignas(64) uint8_t costs[2 * VITERBI_BUTTERFLIES]; /* by place */
	/* Before the step of each phase, the place of each state. */
	uint8_t places[VITERBI_PHASES][2 * VITERBI_BUTTERFLIES];
	/* By phase and group of outputs: each butterfly's label, and its complement. */
	uint8_t labels[VITERBI_PHASES][2][2][VITERBI_BUTTERFLIES];
	/* For an output's place in its group and its soft symbol, what it adds to each label. */
	uint8_t prices[VITERBI_GROUP][UINT8_MAX + 1][1 << VITERBI_GROUP];
	struct viterbi_step steps[];
};

/* Whether the new input of this phase goes to one of the upper slots, and not to the queue. */
static inline bool viterbi_is_upper(unsigned slots, unsigned phase)
{
	return phase + VITERBI_QUEUE < slots;
}

uint32_t viterbi_forward_portable(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				  uint32_t limit);
uint32_t viterbi_forward_avx2(struct viterbi *viterbi, const int8_t *soft, size_t bits,
			      uint32_t limit);
