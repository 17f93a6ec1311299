/*
 * The soft Viterbi decoder for every code of conv.h and any frame length.
 *
 * A soft symbol lies in -127..127: positive means 0, and 0 means unknown. A path costs the sum of
 * the magnitudes of the symbols that it contradicts. Costs are kept in 8 bits, so the caller
 * scales the symbols to a root mean square near VITERBI_RMS. Much less loses to rounding, and
 * much more makes the decoder give up on paths that could still win.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/coding/conv.h"

#define VITERBI_RMS 14

struct viterbi;

/* For frames of up to `max_bits`, tail included. Use it on one thread at a time. */
struct viterbi *viterbi_new(const struct conv_code *code, size_t max_bits, enum cpu_path path);
void viterbi_free(struct viterbi *viterbi);

/*
 * Writes the `bits` packed bits of the cheapest path, tail included, and returns its cost. If that
 * is above `limit` it stops early, writes nothing and returns some cost above the limit.
 */
uint32_t viterbi_decode(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint32_t limit,
			uint8_t *data);
/* A stretch of a stream that has no tail: the cheapest path from any state to any. */
void viterbi_decode_open(struct viterbi *viterbi, const int8_t *soft, size_t bits, uint8_t *data);
/* As viterbi_decode() for conv_encode_circular(): the cheapest path that ends where it began. */
uint32_t viterbi_decode_circular(struct viterbi *viterbi, const int8_t *soft, size_t bits,
				 uint8_t *data);
