#include <assert.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "engines/phy/coding/turbo_private.h"

#define ROW_BITS 5
#define MIN_COLUMN_BITS 4

enum { X = TURBO_X, Y0, Y1, SECOND_X };

static const uint16_t sizes[TURBO_SIZES] = { 378,  570,	 762,  1146, 1530,  2298,
					     3066, 4602, 6138, 9210, 12282, 20730 };

/* The interleaver's multiplier for each row, for 2^4 to 2^10 columns. */
static const uint16_t multipliers[][1 << ROW_BITS] = {
	{ 5,  15, 5, 15, 1, 9, 9,  15, 13, 15, 7, 11, 15, 3, 15, 5,
	  13, 15, 9, 3,	 1, 3, 15, 1,  13, 1,  9, 15, 11, 3, 15, 5 },
	{ 27, 3,  1, 15, 13, 17, 23, 13, 9, 3,	15, 3,	13, 1, 13, 29,
	  21, 19, 1, 3,	 29, 17, 25, 29, 9, 13, 23, 13, 13, 1, 13, 13 },
	{ 3,  27, 15, 13, 29, 5, 1,  31, 3,  9, 15, 31, 17, 5, 39, 1,
	  19, 27, 15, 13, 45, 5, 33, 15, 13, 9, 15, 31, 17, 5, 15, 33 },
	{ 15, 127, 89, 1,  31, 15, 61, 47, 127, 17, 119, 15, 57, 123, 95, 5,
	  85, 17,  55, 57, 15, 41, 93, 87, 63,	15, 13,	 15, 81, 57,  31, 69 },
	{ 3,  1,   5,  83,  19,	 179, 19,  99,	23, 1,	 3,   13,  13,	3,  17, 1,
	  63, 131, 17, 131, 211, 173, 231, 171, 23, 147, 243, 213, 189, 51, 15, 67 },
	{ 13,  335, 87, 15,  15,  1,   333, 11, 13,  1,	  121, 155, 1,	 175, 421, 5,
	  509, 215, 47, 425, 295, 229, 427, 83, 409, 387, 193, 57,  501, 313, 489, 391 },
	{ 1,  349, 303, 721, 973, 703, 761, 327, 453, 95,  241, 187, 497, 909, 769, 349,
	  71, 557, 197, 499, 409, 259, 335, 253, 677, 717, 313, 757, 189, 15,  75,  163 },
};

static uint16_t *make_interleaver(size_t bits)
{
	uint16_t *positions = allocate(bits * sizeof(*positions));
	unsigned column_bits = MIN_COLUMN_BITS;

	while (bits > 1U << (column_bits + ROW_BITS)) {
		column_bits++;
	}
	for (unsigned counter = 0, kept = 0; kept < bits; counter++) {
		unsigned row = counter % (1U << ROW_BITS);
		unsigned multiplier = multipliers[column_bits - MIN_COLUMN_BITS][row];
		unsigned column = ((counter >> ROW_BITS) + 1) * multiplier % (1U << column_bits);
		unsigned position = bits_reverse(row, ROW_BITS) << column_bits | column;

		if (position < bits) {
			positions[kept++] = (uint16_t)position;
		}
	}
	return positions;
}

size_t turbo_size_index(size_t bits)
{
	size_t size = 0;

	while (size < TURBO_SIZES - 1 && sizes[size] != bits) {
		size++;
	}
	assert(sizes[size] == bits);
	return size;
}

const uint16_t *turbo_interleaver(struct turbo *turbo, size_t bits)
{
	const size_t size = turbo_size_index(bits);

	if (!turbo->interleavers[size]) {
		turbo->interleavers[size] = make_interleaver(bits);
	}
	return turbo->interleavers[size];
}

/* A state is s1 s2 s3, the newest bit on top. As the input, this shifts in a zero. */
static unsigned feedback(unsigned state)
{
	return (state >> 1 ^ state) & 1;
}

/* One step of a constituent encoder. Returns the next state. */
static unsigned step(unsigned state, unsigned x, unsigned outputs[TURBO_OUTPUTS])
{
	unsigned entering = x ^ feedback(state);

	outputs[X] = x;
	outputs[Y0] = (entering ^ state >> 2 ^ state) & 1;
	outputs[Y1] = (outputs[Y0] ^ state >> 1) & 1;
	return entering << 2 | state >> 1;
}

static struct turbo_octet eight_steps(unsigned state, uint8_t input)
{
	unsigned y0 = 0;
	unsigned y1 = 0;

	for (size_t i = 0; i < 8; i++) {
		unsigned outputs[TURBO_OUTPUTS];

		state = step(state, bit_at(&input, i), outputs);
		y0 = y0 << 1 | outputs[Y0];
		y1 = y1 << 1 | outputs[Y1];
	}
	return (struct turbo_octet){ (uint8_t)y0, (uint8_t)y1, (uint8_t)state };
}

struct turbo *turbo_new(enum cpu_path path UNUSED)
{
	struct turbo *turbo = allocate(sizeof(*turbo));
	size_t alignment = _Alignof(struct turbo_group);
	uint8_t *memory = allocate(sizeof(struct turbo_group) + alignment);

	turbo->group_memory = memory;
	turbo->group = (struct turbo_group *)(memory + -(uintptr_t)memory % alignment);
	turbo->run = turbo_run_portable;
#if defined(__x86_64__)
	if (path == CPU_AVX2) {
		turbo->run = turbo_run_avx2;
	}
#endif
	for (unsigned octet = 0; octet < 256; octet++) {
		for (unsigned state = 0; state < TURBO_STATES; state++) {
			turbo->octets[state][octet] = eight_steps(state, (uint8_t)octet);
		}
		for (unsigned gap = 2; gap <= TURBO_MAX_INVERSE_RATE; gap++) {
			for (unsigned i = 0; i < 8; i++) {
				turbo->spread[gap][octet] |= (octet >> i & 1) << i * gap;
			}
		}
	}
	return turbo;
}

void turbo_free(struct turbo *turbo)
{
	if (!turbo) {
		return;
	}
	for (size_t size = 0; size < TURBO_SIZES; size++) {
		free(turbo->interleavers[size]);
		free(turbo->stretch_places[size]);
	}
	free(turbo->group_memory);
	free(turbo);
}

/* The lowest `octets` octets of `word`, one bit to an octet. */
KERNEL void unpack(uint8_t *to, uint32_t word, size_t octets)
{
#pragma GCC unroll 4
	for (size_t i = 0; i < octets; i++) {
		uint64_t octet = word >> 8 * (octets - 1 - i) & 0xFF;
		/* Eight copies, nine bits apart, bring each bit to the top of an octet. */
		uint64_t apart = octet * 0x8040201008040201 >> 7 & 0x0101010101010101;

		apart = htole64(apart);
		memcpy(to + 8 * i, &apart, sizeof(apart));
	}
}

/* Inlined for each rate, which makes the pattern a constant. */
KERNEL void encode_octets(const struct turbo *turbo, const uint16_t *interleaver,
			  size_t inverse_rate, const uint8_t *bits, size_t octets,
			  unsigned states[2], uint8_t *symbols)
{
	const struct turbo_pattern *pattern = &turbo_patterns[inverse_rate];
	struct turbo_octet first = { 0 };
	struct turbo_octet second = { 0 };

	for (size_t i = 0; i < octets; i++) {
		unsigned interleaved = 0;
		uint32_t sent = 0;

#pragma GCC unroll 8
		for (size_t j = 0; j < 8; j++) {
			interleaved = 2 * interleaved + turbo->unpacked[interleaver[8 * i + j]];
		}
		first = turbo->octets[first.state][bits[i]];
		second = turbo->octets[second.state][interleaved];

		unsigned outputs[] = { bits[i],	    first.y0,  first.y1,
				       interleaved, second.y0, second.y1 };

#pragma GCC unroll 4
		for (size_t slot = 0; slot < inverse_rate; slot++) {
			unsigned even = outputs[pattern->data[0][slot]] & 0xAA;
			unsigned odd = outputs[pattern->data[1][slot]] & 0x55;

			sent = sent << 1 | turbo->spread[inverse_rate][even | odd];
		}
		unpack(symbols + 8 * i * inverse_rate, sent, inverse_rate);
	}
	states[0] = first.state;
	states[1] = second.state;
}

static uint32_t append(uint32_t sent, const unsigned *outputs, const uint8_t *slots, size_t count)
{
	for (size_t slot = 0; slot < count; slot++) {
		sent = sent << 1 | outputs[slots[slot]];
	}
	return sent;
}

/* The symbols of the odd bits and the tail, packed. */
static uint32_t encode_end(const struct turbo *turbo, const uint16_t *interleaver,
			   struct turbo_code code, unsigned states[2])
{
	const struct turbo_pattern *pattern = &turbo_patterns[code.inverse_rate];
	unsigned outputs[2 * TURBO_OUTPUTS];
	uint32_t sent = 0;

	for (size_t i = code.bits - (size_t)TURBO_ODD_BITS; i < code.bits; i++) {
		states[0] = step(states[0], turbo->unpacked[i], outputs);
		states[1] = step(states[1], turbo->unpacked[interleaver[i]], outputs + SECOND_X);
		sent = append(sent, outputs, pattern->data[i % 2], code.inverse_rate);
	}
	for (size_t i = 0; i < TURBO_TAIL_BITS; i++) {
		unsigned *state = &states[i / TURBO_TAIL_STEPS];

		*state = step(*state, feedback(*state), outputs);
		sent = append(sent, outputs, pattern->tail, code.inverse_rate);
	}
	return sent;
}

void turbo_encode(struct turbo *turbo, struct turbo_code code, const uint8_t *bits,
		  uint8_t *symbols)
{
	const uint16_t *interleaver = turbo_interleaver(turbo, code.bits);
	size_t octets = code.bits / 8;
	unsigned states[2];

	for (size_t i = 0; i <= octets; i++) {
		unpack(turbo->unpacked + 8 * i, bits[i], 1);
	}
	if (code.inverse_rate == 2) {
		encode_octets(turbo, interleaver, 2, bits, octets, states, symbols);
	} else if (code.inverse_rate == 3) {
		encode_octets(turbo, interleaver, 3, bits, octets, states, symbols);
	} else {
		assert(code.inverse_rate == 4);
		encode_octets(turbo, interleaver, 4, bits, octets, states, symbols);
	}
	unpack(symbols + 8 * octets * code.inverse_rate,
	       encode_end(turbo, interleaver, code, states), code.inverse_rate);
}
