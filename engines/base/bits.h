/* Bit strings packed into octets. The first bit is the top bit of the first octet. */
#pragma once

#include "engines/base/util.h"

#define OCTETS(bits) (((bits) + 7U) / 8)

static inline unsigned bit_at(const uint8_t *data, size_t position)
{
	return (unsigned)data[position / 8] >> (7 - position % 8) & 1U;
}

/* A field of up to 32 bits. The caller checks that it lies inside `data`. */
uint32_t bits_get(const uint8_t *data, size_t position, unsigned width);
void bits_put(uint8_t *data, size_t position, unsigned width, uint32_t value);

/* Copies `count` bits. Bits of `to` before the range stay; the rest of its last octet becomes 0. */
void bits_copy(uint8_t *to, size_t to_position, const uint8_t *from, size_t from_position,
	       size_t count);

/* The lowest `width` bits of `value` in the opposite order. */
uint32_t bits_reverse(uint32_t value, unsigned width);

/* Big-endian integers of 1 to 8 octets. */
static inline uint64_t octets_get(const uint8_t *data, size_t count)
{
	uint64_t value = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < count; i++) {
		value = value << 8 | data[i];
	}
	return value;
}

static inline void octets_put(uint8_t *data, size_t count, uint64_t value)
{
#pragma GCC unroll 8
	for (size_t i = 0; i < count; i++) {
		data[i] = (uint8_t)(value >> 8 * (count - 1 - i));
	}
}
