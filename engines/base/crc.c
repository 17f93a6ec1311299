#include "engines/base/crc.h"

#include "engines/base/bits.h"

/* The register sits at the top of the word, so that every width shifts alike. */
static uint32_t shift_in(uint32_t state, uint32_t taps, const uint8_t *data, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		state = state << 1 ^ (state >> 31 != bit_at(data, i) ? taps : 0);
	}
	return state;
}

uint32_t crc_bits(uint32_t polynomial, unsigned width, const uint8_t *data, size_t count)
{
	unsigned spare = 32 - width;

	return shift_in(UINT32_MAX << spare, polynomial << spare, data, count) >> spare;
}

/* 6.7.1.2.2. Unlike a frame's check, it is sent inverted. */
uint32_t crc30_of_message(const uint8_t *data, size_t size)
{
	return crc_bits(0x2030B9C7, CRC30_BITS, data, 8 * size - CRC30_BITS) ^
	       ((1U << CRC30_BITS) - 1);
}

bool crc30_holds(const uint8_t *data, size_t size)
{
	return bits_get(data, 8 * size - CRC30_BITS, CRC30_BITS) == crc30_of_message(data, size);
}

void crc_table_init(struct crc_table *table, uint32_t polynomial, unsigned width)
{
	table->width = width;
	for (size_t i = 0; i < ARRAY_SIZE(table->remainders); i++) {
		uint8_t octet = (uint8_t)i;

		table->remainders[i] = shift_in(0, polynomial << (32 - width), &octet, 8);
	}
}

uint32_t crc_table_from(const struct crc_table *table, uint32_t preset, const uint8_t *data,
			size_t count)
{
	unsigned spare = 32 - table->width;
	unsigned rest = count % 8;
	uint32_t state = preset << spare;

	for (size_t i = 0; i < count / 8; i++) {
		state = state << 8 ^ table->remainders[state >> 24 ^ data[i]];
	}
	if (rest) {
		/* Zeros in front of the last bits leave a remainder as it is. */
		state = state << rest ^
			table->remainders[(state >> 24 ^ data[count / 8]) >> (8 - rest)];
	}
	return state >> spare;
}

uint32_t crc_table_bits(const struct crc_table *table, const uint8_t *data, size_t count)
{
	return crc_table_from(table, UINT32_MAX, data, count);
}

/* Remainders add up, and each constant is that of one bit of the octet: x^16 to x^23. */
#define FROM_2(sum) (uint32_t)(sum) << 16, (uint32_t)((sum) ^ CRC16_POLYNOMIAL) << 16
#define FROM_4(sum) FROM_2(sum), FROM_2((sum) ^ 0x58A9)
#define FROM_8(sum) FROM_4(sum), FROM_4((sum) ^ 0xB152)
#define FROM_16(sum) FROM_8(sum), FROM_8((sum) ^ 0xAAC3)
#define FROM_32(sum) FROM_16(sum), FROM_16((sum) ^ 0x9DE1)
#define FROM_64(sum) FROM_32(sum), FROM_32((sum) ^ 0xF3A5)
#define FROM_128(sum) FROM_64(sum), FROM_64((sum) ^ 0x2F2D)
#define FROM_256(sum) FROM_128(sum), FROM_128((sum) ^ 0x5E5A)

uint32_t crc16_bits(const uint8_t *data, size_t count)
{
	static const struct crc_table table = { .remainders = { FROM_256(0) }, .width = 16 };

	return crc_table_bits(&table, data, count);
}
