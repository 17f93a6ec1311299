#include "engines/phy/gsm/subcircuit.h"

#include <string.h>

#include "engines/base/bits.h"

/* Eight octets are done at once, by halving or doubling the distance between groups of bits. */

/* The lowest `bits` bits of every `unit`. */
static inline uint64_t lowest_of_each(unsigned unit, unsigned bits)
{
	return (unit == 64 ? 1 : UINT64_MAX / ((1ULL << unit) - 1)) * ((1ULL << bits) - 1);
}

static inline uint64_t spread(uint64_t bits, unsigned width)
{
	bits = (bits | bits << (32 - 4 * width)) & lowest_of_each(32, 4 * width);
	bits = (bits | bits << (16 - 2 * width)) & lowest_of_each(16, 2 * width);
	return (bits | bits << (8 - width)) & lowest_of_each(8, width);
}

static inline uint64_t gather(uint64_t octets, unsigned width)
{
	octets &= lowest_of_each(8, width);
	octets = (octets | octets >> (8 - width)) & lowest_of_each(16, 2 * width);
	octets = (octets | octets >> (16 - 2 * width)) & lowest_of_each(32, 4 * width);
	return (octets | octets >> (32 - 4 * width)) & lowest_of_each(64, 8 * width);
}

static inline void insert(unsigned index, unsigned width, const uint8_t *stream, size_t count,
			  uint8_t *octets)
{
	unsigned shift = 8 - 2 * index - width;
	uint64_t others = ~(lowest_of_each(8, width) << shift);
	size_t i = 0;

	for (; i + 8 <= count; i += 8) {
		uint64_t bits = spread(octets_get(stream + i / 8 * width, width), width);

		octets_put(octets + i, 8, octets_get(octets + i, 8) & (bits << shift | others));
	}
	for (; i < count; i++) {
		octets[i] &= (uint8_t)(bits_get(stream, i * width, width) << shift | others);
	}
}

static inline void extract(unsigned index, unsigned width, const uint8_t *octets, size_t count,
			   uint8_t *stream)
{
	unsigned shift = 8 - 2 * index - width;
	size_t i = 0;

	for (; i + 8 <= count; i += 8) {
		octets_put(stream + i / 8 * width, width,
			   gather(octets_get(octets + i, 8) >> shift, width));
	}
	memset(stream + i / 8 * width, 0, OCTETS((count - i) * width));
	for (; i < count; i++) {
		bits_put(stream, i * width, width, (unsigned)octets[i] >> shift);
	}
}

bool subcircuit_unused(struct subcircuit where, const uint8_t *octets, size_t count)
{
	unsigned ones = CIRCUIT_IDLE;

	for (size_t i = 0; i < count; i++) {
		ones &= octets[i];
	}
	return (~ones << 2 * where.index & CIRCUIT_IDLE) >> (8 - where.width) == 0;
}

/* A constant width lets the compiler work the masks out. */
void subcircuit_insert(struct subcircuit where, const uint8_t *stream, size_t count,
		       uint8_t *octets)
{
	switch (where.width) {
	case 1:
		insert(where.index, 1, stream, count, octets);
		break;
	case 2:
		insert(where.index, 2, stream, count, octets);
		break;
	case 4:
		insert(where.index, 4, stream, count, octets);
		break;
	default:
		memcpy(octets, stream, count);
	}
}

void subcircuit_extract(struct subcircuit where, const uint8_t *octets, size_t count,
			uint8_t *stream)
{
	switch (where.width) {
	case 1:
		extract(where.index, 1, octets, count, stream);
		break;
	case 2:
		extract(where.index, 2, octets, count, stream);
		break;
	case 4:
		extract(where.index, 4, octets, count, stream);
		break;
	default:
		memcpy(stream, octets, count);
	}
}
