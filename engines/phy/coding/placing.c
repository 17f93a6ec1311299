#include "engines/phy/coding/placing.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define LANES 32
/* Packed, so many symbols are the table of one shuffle. */
#define TABLE_SYMBOLS 128
/* With more, looking in each is no faster than fetching the symbols one by one. */
#define MAX_TABLES 12

/* An octet from each 16-bit number of the two, in their order. */
TARGET_AVX2 KERNEL __m256i narrow(__m256i first, __m256i second)
{
	return _mm256_permute4x64_epi64(_mm256_packus_epi16(first, second), 0xD8);
}

/* Fills as many places as make whole vectors, and returns that number. */
TARGET_AVX2 static size_t place_avx2(const uint8_t *coded, size_t tables, const uint16_t *origins,
				     size_t places, uint8_t *symbols)
{
	const __m256i bit_masks = _mm256_set1_epi64x((long long)0x8040201008040201);
	const __m256i seven = _mm256_set1_epi16(7);
	uint32_t packed[MAX_TABLES * TABLE_SYMBOLS / LANES];

	for (size_t i = 0; i < tables * TABLE_SYMBOLS / LANES; i++) {
		const __m256i own = _mm256_loadu_si256((const void *)(coded + LANES * i));

		packed[i] = (uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(own, 7));
	}
	places -= places % LANES;
	for (size_t i = 0; i < places; i += LANES) {
		const __m256i first = _mm256_loadu_si256((const void *)(origins + i));
		const __m256i second = _mm256_loadu_si256((const void *)(origins + i + LANES / 2));
		__m256i index = narrow(_mm256_srli_epi16(first, 3), _mm256_srli_epi16(second, 3));
		__m256i octets = _mm256_setzero_si256();

		for (size_t table = 0; table < tables; table++) {
			const __m128i entries = _mm_loadu_si128((const __m128i *)packed + table);

			/* The sum sets the top bit of an index past 15, which then gives 0. */
			octets |= _mm256_shuffle_epi8(
				_mm256_broadcastsi128_si256(entries),
				_mm256_adds_epu8(index, _mm256_set1_epi8(0x70)));
			index = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
		}
		octets &= _mm256_shuffle_epi8(bit_masks, narrow(first & seven, second & seven));
		_mm256_storeu_si256((void *)(symbols + i),
				    _mm256_min_epu8(octets, _mm256_set1_epi8(1)));
	}
	return places;
}
#endif

void place_symbols(enum cpu_path path UNUSED, const uint8_t *coded, size_t code_symbols UNUSED,
		   const uint16_t *origins, size_t places, uint8_t *symbols)
{
	size_t done = 0;

#if defined(__x86_64__)
	const size_t tables = (code_symbols + TABLE_SYMBOLS - 1) / TABLE_SYMBOLS;

	if (path == CPU_AVX2 && tables <= MAX_TABLES) {
		done = place_avx2(coded, tables, origins, places, symbols);
	}
#endif
#pragma GCC unroll 8
	for (size_t place = done; place < places; place++) {
		symbols[place] = coded[origins[place]];
	}
}
