/*
 * Undoes repetition, puncturing and interleaving by adding up the received copies of each code
 * symbol. Adding is quick and ordering is not, so they are separate steps: a receiver that tries
 * several rates can rule most of them out from the unordered sums.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/base/util.h"

struct combiner;

/* origins[place] is the code symbol sent in that place. A symbol has at most 255 copies. */
struct combiner *combiner_new(const uint16_t *origins, size_t places, size_t code_symbols,
			      enum cpu_path path);
void combiner_free(struct combiner *combiner);

/* Adds up a frame of soft symbols and returns the total magnitude of the sums. */
int32_t combiner_add(struct combiner *combiner, const int8_t *soft);
/* The total of weights[magnitude] over those sums. weights[0] must be 0. */
uint64_t combiner_weigh(const struct combiner *combiner, const uint32_t *weights);
/*
 * That frame's sums in the encoder's order, times a gain below 16, rounded and clipped to
 * -127..127. They stay valid until the next call.
 */
const int8_t *combiner_read(struct combiner *combiner, double gain);
