#include "engines/base/crc.h"

#include "engines/base/bits.h"

uint32_t crc_bits(uint32_t polynomial, unsigned width, const uint8_t *data, size_t count)
{
	/* The register sits at the top of the word, so that every width shifts alike. */
	uint32_t taps = polynomial << (32 - width);
	uint32_t state = UINT32_MAX << (32 - width);

	for (size_t i = 0; i < count; i++) {
		state = state << 1 ^ (state >> 31 != bit_at(data, i) ? taps : 0);
	}
	return state >> (32 - width);
}
