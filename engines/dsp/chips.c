#include "engines/dsp/chips.h"

#include "engines/dsp/lanes.h"

#define WORD_VECTORS (64 / LANES)

/* The chips of each octet of a code. Each macro doubles the rows, by one more bit. */
#define BY_BIT_0(...)                                                                              \
	{ 1, __VA_ARGS__ },                                                                        \
	{                                                                                          \
		-1, __VA_ARGS__                                                                    \
	}
#define BY_BIT_1(...) BY_BIT_0(1, __VA_ARGS__), BY_BIT_0(-1, __VA_ARGS__)
#define BY_BIT_2(...) BY_BIT_1(1, __VA_ARGS__), BY_BIT_1(-1, __VA_ARGS__)
#define BY_BIT_3(...) BY_BIT_2(1, __VA_ARGS__), BY_BIT_2(-1, __VA_ARGS__)
#define BY_BIT_4(...) BY_BIT_3(1, __VA_ARGS__), BY_BIT_3(-1, __VA_ARGS__)
#define BY_BIT_5(...) BY_BIT_4(1, __VA_ARGS__), BY_BIT_4(-1, __VA_ARGS__)
#define BY_BIT_6(...) BY_BIT_5(1, __VA_ARGS__), BY_BIT_5(-1, __VA_ARGS__)
static const _Alignas(sizeof(lanes)) float signs[256][LANES] = { BY_BIT_6(1), BY_BIT_6(-1) };

#define SIGNS(word, vector) LOAD(signs[(uint8_t)((word) >> LANES * (vector))])
#define EVENS(a, b) PICK(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define ODDS(a, b) PICK(a, b, 1, 3, 5, 7, 9, 11, 13, 15)

KERNEL void add(const uint64_t *code, const float *gains, size_t words, float *chips)
{
	for (size_t word = 0; word < words; word++) {
		const uint64_t bits = code[word];
		const float gain = gains[word];

#pragma GCC unroll 8
		for (size_t v = 0; v < WORD_VECTORS; v++, chips += LANES) {
			STORE(chips) += gain * SIGNS(bits, v);
		}
	}
}

FOR_EACH_PATH(chips_add, add, (code, gains, words, chips), const uint64_t *code, const float *gains,
	      size_t words, float *chips)

KERNEL void spread(struct complex_row chips, const uint64_t *code_i, const uint64_t *code_q,
		   size_t words, float *iq)
{
	for (size_t word = 0, at = 0; word < words; word++) {
		const uint64_t bits_i = code_i[word];
		const uint64_t bits_q = code_q[word];

#pragma GCC unroll 8
		for (size_t v = 0; v < WORD_VECTORS; v++, at += LANES) {
			const lanes re = LOAD(chips.re + at);
			const lanes im = LOAD(chips.im + at);
			const lanes i = re * SIGNS(bits_i, v) - im * SIGNS(bits_q, v);
			const lanes q = re * SIGNS(bits_q, v) + im * SIGNS(bits_i, v);

			STORE(iq + 2 * at) = FIRST_IN_TURN(i, q);
			STORE(iq + 2 * at + LANES) = LAST_IN_TURN(i, q);
		}
	}
}

FOR_EACH_PATH(chips_spread, spread, (chips, code_i, code_q, words, iq), struct complex_row chips,
	      const uint64_t *code_i, const uint64_t *code_q, size_t words, float *iq)

typedef int32_t lane_bits __attribute__((vector_size(sizeof(lanes))));

/* The sign bit, in each lane whose chip of that vector of a word is 1. */
#define FLIPS(word, vector)                                                                        \
	(((((lane_bits){ 0 } + (int32_t)(uint16_t)((word) >> 16 * ((vector) / 2))) &               \
	   (lane_bits){ 1, 2, 4, 8, 16, 32, 64, 128 } << 8 * ((vector) % 2)) > 0) &                \
	 INT32_MIN)
#define FLIPPED(floats, flips) (lanes)((lane_bits)LOAD(floats) ^ (flips))

/* With the table of signs, a group's chips before and after would not fit the first cache. */
KERNEL void despread(struct complex_row at_i, struct complex_row at_q, const uint64_t *code_i,
		     const uint64_t *code_q, size_t words, struct complex_row chips)
{
	for (size_t word = 0, at = 0; word < words; word++) {
		const uint64_t bits_i = code_i[word];
		const uint64_t bits_q = code_q[word];

#pragma GCC unroll 8
		for (int v = 0; v < (int)WORD_VECTORS; v++, at += LANES) {
			const lane_bits i = FLIPS(bits_i, v);
			const lane_bits q = FLIPS(bits_q, v);

			STORE(chips.re + at) = FLIPPED(at_i.re + at, i) + FLIPPED(at_q.im + at, q);
			STORE(chips.im + at) = FLIPPED(at_i.im + at, i) - FLIPPED(at_q.re + at, q);
		}
	}
}

FOR_EACH_PATH(chips_despread, despread, (at_i, at_q, code_i, code_q, words, chips),
	      struct complex_row at_i, struct complex_row at_q, const uint64_t *code_i,
	      const uint64_t *code_q, size_t words, struct complex_row chips)

KERNEL void correlate(const float *chips, uint64_t cover, size_t words, float *sums)
{
	for (size_t word = 0; word < words; word++) {
		lanes sum = { 0 };

#pragma GCC unroll 8
		for (size_t v = 0; v < WORD_VECTORS; v++, chips += LANES) {
			sum += LOAD(chips) * SIGNS(cover, v);
		}
		sums[word] = LANES_TOTAL(sum);
	}
}

FOR_EACH_PATH(chips_correlate, correlate, (chips, cover, words, sums), const float *chips,
	      uint64_t cover, size_t words, float *sums)

/* Of neighbours, within each half of a vector: `a` gives the half's first two sums. */
#define PAIRS(a, b) (PICK(a, b, 0, 2, 8, 10, 4, 6, 12, 14) + PICK(a, b, 1, 3, 9, 11, 5, 7, 13, 15))

/* A word's quarters: the sums of each one's first and third four chips, and then of the others. */
KERNEL void fold_quarters(const float *chips, uint64_t cover, lanes *folded)
{
	lanes parts[4];

#pragma GCC unroll 4
	for (size_t k = 0; k < 4; k++, chips += 2 * LANES) {
		parts[k] = cover ? LOAD(chips) * SIGNS(cover, 2 * k) +
					   LOAD(chips + LANES) * SIGNS(cover, 2 * k + 1)
				 : LOAD(chips) + LOAD(chips + LANES);
	}
	const lanes early = PAIRS(parts[0], parts[1]);
	const lanes late = PAIRS(parts[2], parts[3]);

	*folded = PAIRS(early, late);
}

/* Every finger of a cell needs these, so they move as few values across halves as can be. */
KERNEL void correlate_quarters(const float *chips, uint64_t cover, size_t words, float *sums,
			       float *differences)
{
	for (size_t word = 0; word < words; word += 2, chips += 2 * 64) {
		lanes halves[2];

		fold_quarters(chips, cover, &halves[0]);
		fold_quarters(chips + 64, cover, &halves[1]);

		const lanes even = PICK(halves[0], halves[1], 0, 1, 2, 3, 8, 9, 10, 11);
		const lanes odd = PICK(halves[0], halves[1], 4, 5, 6, 7, 12, 13, 14, 15);

		STORE(sums + 4 * word) = even + odd;
		if (differences) {
			STORE(differences + 4 * word) = even - odd;
		}
	}
}

KERNEL void sum_quarters(const float *chips, size_t words, float *sums, float *on_walsh_4)
{
	correlate_quarters(chips, 0, words, sums, on_walsh_4);
}

FOR_EACH_PATH(chips_sum_quarters, sum_quarters, (chips, words, sums, on_walsh_4),
	      const float *chips, size_t words, float *sums, float *on_walsh_4)

/* Adds up neighbours in four words, again and again, until each word has that many sums. */
KERNEL void correlate_parts(const float *chips, uint64_t cover, size_t words, size_t parts,
			    float *sums)
{
	if (parts == 1) {
		correlate(chips, cover, words, sums);
		return;
	}
	if (parts == 4) {
		correlate_quarters(chips, cover, words, sums, NULL);
		return;
	}
	for (size_t word = 0; word < words; word += 4) {
		lanes values[4 * WORD_VECTORS];
		size_t count = 4 * WORD_VECTORS;

		for (size_t v = 0; v < count; v++, chips += LANES) {
			values[v] = LOAD(chips) * SIGNS(cover, v % WORD_VECTORS);
		}
		while (count * LANES > 4 * parts) {
			count /= 2;
			for (size_t v = 0; v < count; v++) {
				values[v] = EVENS(values[2 * v], values[2 * v + 1]) +
					    ODDS(values[2 * v], values[2 * v + 1]);
			}
		}
		for (size_t v = 0; v < count; v++, sums += LANES) {
			STORE(sums) = values[v];
		}
	}
}

FOR_EACH_PATH(chips_correlate_parts, correlate_parts, (chips, cover, words, parts, sums),
	      const float *chips, uint64_t cover, size_t words, size_t parts, float *sums)

/* The Hadamard transform of four words' chips, which are first added up in fours. */
KERNEL void transform(const float *chips, const uint64_t *code, lanes *values)
{
#pragma GCC unroll 8
	for (size_t v = 0; v < WORD_VECTORS; v++) {
		lanes parts[4];

#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++, chips += LANES) {
			parts[i] = LOAD(chips) * SIGNS(code[v / 2], v % 2 * 4 + i);
		}
		lanes low = EVENS(parts[0], parts[1]) + ODDS(parts[0], parts[1]);
		lanes high = EVENS(parts[2], parts[3]) + ODDS(parts[2], parts[3]);

		values[v] = EVENS(low, high) + ODDS(low, high);
	}
	/* Six like stages, each of which transforms the index's lowest bit and makes it the
	 * highest. */
	for (unsigned stage = 0; stage < 6; stage++) {
		lanes evens[WORD_VECTORS / 2];
		lanes odds[WORD_VECTORS / 2];

#pragma GCC unroll 4
		for (size_t v = 0; v < WORD_VECTORS / 2; v++) {
			evens[v] = EVENS(values[2 * v], values[2 * v + 1]);
			odds[v] = ODDS(values[2 * v], values[2 * v + 1]);
		}
#pragma GCC unroll 4
		for (size_t v = 0; v < WORD_VECTORS / 2; v++) {
			values[v] = evens[v] + odds[v];
			values[v + WORD_VECTORS / 2] = evens[v] - odds[v];
		}
	}
}

KERNEL void add_energies(struct complex_row chips, const uint64_t *code, size_t words,
			 float *energies)
{
	for (size_t word = 0; word < words; word += 4) {
		lanes re[WORD_VECTORS];
		lanes im[WORD_VECTORS];

		transform(chips.re + 64 * word, code + word, re);
		transform(chips.im + 64 * word, code + word, im);
		for (size_t v = 0; v < WORD_VECTORS; v++, energies += LANES) {
			STORE(energies) += re[v] * re[v] + im[v] * im[v];
		}
	}
}

FOR_EACH_PATH(chips_add_energies, add_energies, (chips, code, words, energies),
	      struct complex_row chips, const uint64_t *code, size_t words, float *energies)
