/* The check by which tests/data/ lists long runs of chips. */
#pragma once

#include <stdint.h>

/* zlib's, but for its inversion at either end. */
static inline uint32_t crc32_add(uint32_t crc, char character)
{
	crc ^= (uint8_t)character;
	for (int i = 0; i < 8; i++) {
		crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
	}
	return crc;
}
