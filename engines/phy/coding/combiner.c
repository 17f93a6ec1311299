/*
 * Sums are kept in the order in which their first copies arrive. Interleavers are regular, so
 * neighbouring sums mostly have neighbouring copies, and a run of them is added as one vector.
 */
#include "engines/phy/coding/combiner.h"

#include <stdlib.h>
#include <string.h>
#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* Loops go over whole blocks of this many symbols, which lets compilers vectorise them. */
#define BLOCK 16

struct combiner {
	/* Fills the sums in from the padded frame, and returns their total magnitude. */
	int32_t (*add)(const struct combiner *combiner);
	/* Multiplies by gain / 2^12 and rounds, alike for both signs. */
	void (*scale)(const int16_t *restrict sums, size_t blocks, uint16_t gain,
		      int8_t *restrict scaled);
	size_t places;
	size_t code_symbols;
	size_t copies; /* the most that any symbol has */
	size_t blocks; /* of sums; past the last sum that is sent they are 0 */
	size_t run_count;
	/* For each run: its length, then where each copy starts. A lacking copy is at `places`. */
	uint16_t *runs;
	uint16_t *slots; /* which sum each code symbol has */
	int8_t *padded;	 /* the frame, then a block of zeros */
	int16_t *sums;
	int8_t *scaled;
	int8_t *ordered;
};

/* Sets the slots and the number of copies, and returns how many code symbols are sent at all. */
static size_t assign_slots(struct combiner *combiner, const uint16_t *origins)
{
	uint8_t *copies = allocate(combiner->code_symbols);
	size_t sent = 0;

	for (size_t place = 0; place < combiner->places; place++) {
		if (copies[origins[place]]++ == 0) {
			combiner->slots[origins[place]] = (uint16_t)sent++;
		}
		combiner->copies = MAX(combiner->copies, copies[origins[place]]);
	}
	for (size_t symbol = 0; symbol < combiner->code_symbols; symbol++) {
		if (copies[symbol] == 0) {
			combiner->slots[symbol] = (uint16_t)sent;
		}
	}
	free(copies);
	return sent;
}

/* A row for each sum with the places of its copies. The caller frees it. */
static uint16_t *list_copies(const struct combiner *combiner, const uint16_t *origins, size_t sent)
{
	uint16_t *rows = allocate(sent * combiner->copies * sizeof(*rows));
	uint8_t *found = allocate(sent);

	for (size_t i = 0; i < sent * combiner->copies; i++) {
		rows[i] = (uint16_t)combiner->places;
	}
	for (size_t place = 0; place < combiner->places; place++) {
		size_t slot = combiner->slots[origins[place]];

		rows[slot * combiner->copies + found[slot]++] = (uint16_t)place;
	}
	free(found);
	return rows;
}

static bool extends(const struct combiner *combiner, const uint16_t *run, const uint16_t *row)
{
	for (size_t copy = 0; copy < combiner->copies; copy++) {
		if (row[copy] != MIN((size_t)run[1 + copy] + run[0], combiner->places)) {
			return false;
		}
	}
	return run[0] < BLOCK;
}

static void find_runs(struct combiner *combiner, const uint16_t *origins, size_t sent)
{
	const size_t copies = combiner->copies;
	uint16_t *rows = list_copies(combiner, origins, sent);
	uint16_t *run = NULL;

	combiner->runs = allocate(sent * (1 + copies) * sizeof(*run));
	for (size_t slot = 0; slot < sent; slot++) {
		if (!run || !extends(combiner, run, rows + slot * copies)) {
			run = combiner->runs + combiner->run_count++ * (1 + copies);
			memcpy(run + 1, rows + slot * copies, copies * sizeof(*run));
		}
		run[0]++;
	}
	free(rows);
}

/* Each run writes a whole block, and what follows it overwrites the excess. */
static void add_runs(const struct combiner *combiner, const int8_t *restrict padded,
		     int16_t *restrict sums)
{
	typedef int16_t half_block __attribute__((vector_size(BLOCK)));
	typedef int8_t octets __attribute__((vector_size(BLOCK)));
	const uint16_t *run = combiner->runs;
	const size_t copies = combiner->copies;

	for (size_t left = combiner->run_count; left > 0; left--, run += 1 + copies) {
		half_block halves[2] = { 0 };

		for (size_t copy = 1; copy <= copies; copy++) {
			octets soft;

			/* An octet beside itself, shifted down, is that octet widened. */
			memcpy(&soft, padded + run[copy], sizeof(soft));
			halves[0] +=
				(half_block)__builtin_shufflevector(soft, soft, 0, 0, 1, 1, 2, 2, 3,
								    3, 4, 4, 5, 5, 6, 6, 7, 7) >>
				8;
			halves[1] += (half_block)__builtin_shufflevector(soft, soft, 8, 8, 9, 9, 10,
									 10, 11, 11, 12, 12, 13, 13,
									 14, 14, 15, 15) >>
				     8;
		}
		memcpy(sums, &halves[0], sizeof(halves[0]));
		memcpy(sums + BLOCK / 2, &halves[1], sizeof(halves[1]));
		sums += run[0];
	}
	memset(sums, 0, BLOCK * sizeof(*sums));
}

static int32_t total_magnitude(const int16_t *sums, size_t blocks)
{
	int32_t total = 0;

	for (size_t i = 0; i < blocks * BLOCK; i++) {
		int16_t negated = (int16_t)-sums[i];

		total += (uint16_t)MAX(sums[i], negated);
	}
	return total;
}

static int32_t add_portable(const struct combiner *combiner)
{
	add_runs(combiner, combiner->padded, combiner->sums);
	return total_magnitude(combiner->sums, combiner->blocks);
}

static void scale_portable(const int16_t *restrict sums, size_t blocks, uint16_t gain,
			   int8_t *restrict scaled)
{
	for (size_t i = 0; i < blocks * BLOCK; i++) {
		int16_t sign = (int16_t)(sums[i] >> 15);
		int16_t magnitude = (int16_t)((sums[i] ^ sign) - sign);
		uint16_t widened = (uint16_t)(MIN(magnitude, 2047) << 5);
		uint16_t doubled = (uint16_t)((uint32_t)widened * gain >> 16);
		int16_t rounded = (int16_t)((uint16_t)(doubled + 1) >> 1);

		scaled[i] = (int8_t)((MIN(rounded, INT8_MAX) ^ sign) - sign);
	}
}

#if defined(__x86_64__)
TARGET_AVX2 KERNEL void add_runs_avx2(const struct combiner *combiner, size_t copies)
{
	const int8_t *padded = combiner->padded;
	const uint16_t *run = combiner->runs;
	int16_t *sums = combiner->sums;

	for (size_t left = combiner->run_count; left > 0; left--, run += 1 + copies) {
		__m256i block = _mm256_setzero_si256();

#pragma GCC unroll 8
		for (size_t copy = 0; copy < copies; copy++) {
			__m128i soft = _mm_loadu_si128((const void *)(padded + run[1 + copy]));

			block = _mm256_add_epi16(block, _mm256_cvtepi8_epi16(soft));
		}
		_mm256_storeu_si256((void *)sums, block);
		sums += run[0];
	}
	memset(sums, 0, BLOCK * sizeof(*sums));
}

TARGET_AVX2 static int32_t add_avx2(const struct combiner *combiner)
{
	const __m256i_u *sums = (const void *)combiner->sums;
	__v8si totals = { 0 };
	int32_t total = 0;

	/* The usual numbers of copies get loops of their own. */
	switch (combiner->copies) {
	case 1:
		add_runs_avx2(combiner, 1);
		break;
	case 2:
		add_runs_avx2(combiner, 2);
		break;
	case 4:
		add_runs_avx2(combiner, 4);
		break;
	default:
		add_runs_avx2(combiner, combiner->copies);
	}
	for (size_t i = 0; i < combiner->blocks; i++) {
		totals +=
			(__v8si)_mm256_madd_epi16(_mm256_abs_epi16(sums[i]), _mm256_set1_epi16(1));
	}
	for (size_t i = 0; i < BLOCK / 2; i++) {
		total += totals[i];
	}
	return total;
}

TARGET_AVX2 static void scale_avx2(const int16_t *restrict sums, size_t blocks, uint16_t gain,
				   int8_t *restrict scaled)
{
	for (size_t i = 0; i < blocks * BLOCK; i += BLOCK) {
		const __m256i block = _mm256_loadu_si256((const void *)(sums + i));
		__m256i size = _mm256_min_epi16(_mm256_abs_epi16(block), _mm256_set1_epi16(2047));

		size = _mm256_mulhi_epu16(_mm256_slli_epi16(size, 5),
					  _mm256_set1_epi16((short)gain));
		size = _mm256_avg_epu16(size, _mm256_setzero_si256());
		const __m256i value = _mm256_sign_epi16(
			_mm256_min_epi16(size, _mm256_set1_epi16(INT8_MAX)), block);

		_mm_storeu_si128((void *)(scaled + i),
				 _mm_packs_epi16(_mm256_castsi256_si128(value),
						 _mm256_extracti128_si256(value, 1)));
	}
}
#endif

struct combiner *combiner_new(const uint16_t *origins, size_t places, size_t code_symbols,
			      enum cpu_path path UNUSED)
{
	struct combiner *combiner = allocate(sizeof(*combiner));

	combiner->add = add_portable;
	combiner->scale = scale_portable;
#if defined(__x86_64__)
	if (path == CPU_AVX2) {
		combiner->add = add_avx2;
		combiner->scale = scale_avx2;
	}
#endif
	combiner->places = places;
	combiner->code_symbols = code_symbols;
	combiner->slots = allocate(code_symbols * sizeof(*combiner->slots));
	size_t sent = assign_slots(combiner, origins);

	find_runs(combiner, origins, sent);
	combiner->blocks = (sent + BLOCK - 1) / BLOCK;
	combiner->padded = allocate(places + BLOCK);
	combiner->sums = allocate((sent + BLOCK) * sizeof(*combiner->sums));
	combiner->scaled = allocate(sent + BLOCK);
	combiner->ordered = allocate(code_symbols);
	return combiner;
}

void combiner_free(struct combiner *combiner)
{
	if (!combiner) {
		return;
	}
	free(combiner->runs);
	free(combiner->slots);
	free(combiner->padded);
	free(combiner->sums);
	free(combiner->scaled);
	free(combiner->ordered);
	free(combiner);
}

int32_t combiner_add(struct combiner *combiner, const int8_t *soft)
{
	memcpy(combiner->padded, soft, combiner->places);
	return combiner->add(combiner);
}

uint64_t combiner_weigh(const struct combiner *combiner, const uint32_t *weights)
{
	const int16_t *sums = combiner->sums;
	uint64_t total = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < combiner->blocks * BLOCK; i++) {
		total += weights[abs(sums[i])];
	}
	return total;
}

const int8_t *combiner_read(struct combiner *combiner, double gain)
{
	const size_t count = combiner->code_symbols;
	const uint16_t *slots = combiner->slots;
	int8_t *scaled = combiner->scaled;
	int8_t *ordered = combiner->ordered;

	combiner->scale(combiner->sums, combiner->blocks, (uint16_t)(gain * 4096), scaled);
#pragma GCC unroll 8
	for (size_t i = 0; i < count; i++) {
		ordered[i] = scaled[slots[i]];
	}
	return ordered;
}
