#include "engines/base/bits.h"

#include <endian.h>
#include <string.h>

uint32_t bits_get(const uint8_t *data, size_t position, unsigned width)
{
	if (width == 0) {
		return 0;
	}
	size_t first = position / 8;
	size_t end = OCTETS(position + width);
	uint64_t window = octets_get(data + first, end - first) >> (8 * end - position - width);

	return (uint32_t)(window & ((1ULL << width) - 1));
}

void bits_put(uint8_t *data, size_t position, unsigned width, uint32_t value)
{
	if (width == 0) {
		return;
	}
	size_t first = position / 8;
	size_t end = OCTETS(position + width);
	size_t shift = 8 * end - position - width;
	uint64_t mask = ((1ULL << width) - 1) << shift;
	uint64_t window = octets_get(data + first, end - first);

	octets_put(data + first, end - first, (window & ~mask) | ((uint64_t)value << shift & mask));
}

/* Copies to an octet boundary, reading no octet that holds none of the bits. */
static void copy_aligned(uint8_t *to, const uint8_t *from, unsigned shift, size_t count)
{
	size_t whole = count / 8;
	unsigned rest = count % 8;

	if (shift == 0) {
		memcpy(to, from, whole);
	} else {
		size_t i = 0;

		for (uint64_t word; i + sizeof(word) <= whole; i += sizeof(word)) {
			memcpy(&word, from + i, sizeof(word));
			word = htobe64(be64toh(word) << shift |
				       from[i + sizeof(word)] >> (8 - shift));
			memcpy(to + i, &word, sizeof(word));
		}
		for (; i < whole; i++) {
			to[i] = (uint8_t)(from[i] << shift | from[i + 1] >> (8 - shift));
		}
	}
	if (rest) {
		to[whole] = (uint8_t)(bits_get(from + whole, shift, rest) << (8 - rest));
	}
}

void bits_copy(uint8_t *to, size_t to_position, const uint8_t *from, size_t from_position,
	       size_t count)
{
	unsigned used = to_position % 8;

	to += to_position / 8;
	if (used) {
		unsigned head = (unsigned)MIN(8 - used, count);
		uint32_t bits = bits_get(from, from_position, head);

		*to = (uint8_t)((*to & 0xFF00U >> used) | bits << (8 - used - head));
		to++;
		from_position += head;
		count -= head;
	}
	copy_aligned(to, from + from_position / 8, from_position % 8, count);
}

uint32_t bits_reverse(uint32_t value, unsigned width)
{
	uint32_t reversed = 0;

	for (unsigned i = 0; i < width; i++) {
		reversed = reversed << 1 | (value >> i & 1);
	}
	return reversed;
}
