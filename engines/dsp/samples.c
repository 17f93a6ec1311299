#include "engines/dsp/samples.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "engines/base/air.h"
#include "engines/base/cpu.h"
#include "engines/dsp/gain.h"
#include "engines/dsp/lanes.h"

/* The receivers work with fourth powers of sums, in single precision. */
#define LARGEST_VALUE 1e12F
#define LITTLE_ENDIAN_HOST (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)

float *floats_new(size_t count)
{
	void *memory;

	if (posix_memalign(&memory, CACHE_LINE, count * sizeof(float)) != 0) {
		out_of("memory");
	}
	return memory;
}

void *allocate_aligned(size_t size)
{
	return memset(floats_new(size / sizeof(float)), 0, size);
}

bool sample_format_named(const char *name, struct sample_format *format)
{
	static const char *const names[] = {
		"cf64_le", "cf64_be", "cf32_le", "cf32_be", "ci32_le", "ci32_be", "ci16_le",
		"ci16_be", "cu32_le", "cu32_be", "cu16_le", "cu16_be", "ci8",	  "cu8",
		"cf64",	   "cf32",    "ci32",	 "ci16",    "cu32",    "cu16",	  NULL,
	};
	int index = name_index(names, name);

	if (index < 0) {
		return false;
	}
	name = names[index];
	*format = (struct sample_format){
		.kind = name[1] == 'f'	 ? SAMPLE_FLOAT
			: name[1] == 'i' ? SAMPLE_SIGNED
					 : SAMPLE_UNSIGNED,
		.part_octets = name[2] == '8'	? 1
			       : name[2] == '1' ? 2
			       : name[2] == '3' ? 4
						: 8,
		.big_endian = strstr(name, "_be") != NULL,
	};
	return true;
}

/* With constant arguments, the compiler makes one load of it. */
static inline uint64_t load(const uint8_t *octets, unsigned size, bool big_endian)
{
	uint64_t value = 0;

#pragma GCC unroll 8
	for (unsigned i = 0; i < size; i++) {
		value |= (uint64_t)octets[big_endian ? size - 1 - i : i] << 8 * i;
	}
	return value;
}

static inline float value_at(struct sample_format format, const uint8_t *octets)
{
	uint64_t bits = load(octets, format.part_octets, format.big_endian);
	uint64_t middle = UINT64_C(0x80) << 8 * (MAX(format.part_octets, 1) - 1);
	uint32_t narrow = (uint32_t)bits;
	double wide;
	float value;

	if (format.kind != SAMPLE_FLOAT) {
		bits ^= format.kind == SAMPLE_SIGNED ? middle : 0;
		return (float)((int64_t)bits - (int64_t)middle) / (float)middle;
	}
	if (format.part_octets == sizeof(value)) {
		memcpy(&value, &narrow, sizeof(value));
		return value;
	}
	memcpy(&wide, &bits, sizeof(wide));
	return fabs(wide) <= LARGEST_VALUE ? (float)wide : NAN;
}

static inline bool read_parts(struct sample_format format, const uint8_t *octets, size_t count,
			      float *parts)
{
	bool usable = true;

	for (size_t i = 0; i < count; i++) {
		parts[i] = value_at(format, octets + i * format.part_octets);
		usable &= fabsf(parts[i]) <= LARGEST_VALUE;
	}
	return usable;
}

#if defined(__x86_64__)
#define CI16_BLOCK ((size_t)16)
#define CI16_SCALE 32768.0F

/* These two convert as many of `count` parts as fill whole blocks, and return that number. */
TARGET_AVX2 static size_t read_ci16_avx2(const uint8_t *octets, size_t count, float *parts)
{
	count -= count % CI16_BLOCK;
#pragma GCC unroll 2
	for (size_t i = 0; i < count; i += LANES) {
		__m256i wide =
			_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)(octets + 2 * i)));

		STORE(parts + i) = _mm256_cvtepi32_ps(wide) * (1 / CI16_SCALE);
	}
	return count;
}

/* Twice the value, cut towards zero. */
TARGET_AVX2 KERNEL __m256i doubled_ci16(const float *parts)
{
	const __m256 most = _mm256_set1_ps(2 * INT16_MAX);

	return _mm256_cvttps_epi32(
		_mm256_max_ps(_mm256_min_ps(LOAD(parts) * (2 * CI16_SCALE), most), -most));
}

/* Halves are rounded away from zero, as in write_parts(). */
TARGET_AVX2 static size_t write_ci16_avx2(const float *parts, size_t count, uint8_t *octets)
{
	count -= count % CI16_BLOCK;
	for (size_t i = 0; i < count; i += CI16_BLOCK) {
		__m256i low = doubled_ci16(parts + i);
		__m256i high = doubled_ci16(parts + i + LANES);
		__m256i sizes = _mm256_packus_epi32(_mm256_abs_epi32(low), _mm256_abs_epi32(high));
		__m256i rounded = _mm256_sign_epi16(_mm256_avg_epu16(sizes, _mm256_setzero_si256()),
						    _mm256_packs_epi32(low, high));

		_mm256_storeu_si256((void *)(octets + 2 * i),
				    _mm256_permute4x64_epi64(rounded, 0xD8));
	}
	return count;
}
#endif

/* For floats that are in the machine's own order. */
KERNEL void copy_floats(const uint8_t *octets, size_t count, float *parts, bool *usable)
{
	typedef int32_t words __attribute__((vector_size(sizeof(lanes))));
	const words largest = (words)(LARGEST_VALUE - (lanes){ 0 });
	words beyond = { 0 };
	size_t i = 0;

	/* Sizes are in the order of their bits, with infinity and then NaN at the top. */
#pragma GCC unroll 2
	for (; i + LANES <= count; i += LANES) {
		words bits;

		memcpy(&bits, octets + i * sizeof(float), sizeof(bits));
		beyond |= largest - (bits & INT32_MAX);
		STORE(parts + i) = (lanes)bits;
	}
	*usable = read_parts((struct sample_format){ SAMPLE_FLOAT, 4, !LITTLE_ENDIAN_HOST },
			     octets + i * sizeof(float), count - i, parts + i);
	for (size_t lane = 0; lane < LANES; lane++) {
		*usable &= beyond[lane] >= 0;
	}
}

static void read_floats(enum cpu_path path, const uint8_t *octets, size_t count, float *parts,
			bool *usable);
FOR_EACH_PATH(read_floats, copy_floats, (octets, count, parts, usable), const uint8_t *octets,
	      size_t count, float *parts, bool *usable)

static bool is_native(struct sample_format format)
{
	return format.kind == SAMPLE_FLOAT && format.part_octets == sizeof(float) &&
	       format.big_endian != LITTLE_ENDIAN_HOST;
}

bool samples_read(struct sample_format format, const uint8_t *octets, size_t count, float *iq)
{
	/* The two usual types get loops of their own. */
	if (is_native(format)) {
		bool usable;

		read_floats(cpu_path(), octets, 2 * count, iq, &usable);
		return usable;
	}
	if (!format.big_endian && format.kind == SAMPLE_SIGNED && format.part_octets == 2) {
		size_t done = 0;

#if defined(__x86_64__)
		done = cpu_path() == CPU_AVX2 ? read_ci16_avx2(octets, 2 * count, iq) : 0;
#endif
		return read_parts((struct sample_format){ SAMPLE_SIGNED, 2, false },
				  octets + 2 * done, 2 * count - done, iq + done);
	}
	return read_parts(format, octets, 2 * count, iq);
}

KERNEL void write_parts(struct sample_format format, const float *iq, size_t count, uint8_t *octets)
{
	const unsigned size = format.part_octets;
	const double full_scale = ldexp(1, 8 * (int)size - 1);

	for (size_t i = 0; i < 2 * count; i++, octets += size) {
		uint32_t bits;

		if (format.kind == SAMPLE_FLOAT) {
			memcpy(&bits, &iq[i], sizeof(bits));
		} else {
			double value = iq[i] * full_scale;

			value = MAX(MIN(value, full_scale - 1), 1 - full_scale);
			bits = (uint32_t)(int32_t)(value + copysign(0.5, value));
			bits += format.kind == SAMPLE_UNSIGNED ? (uint32_t)full_scale : 0;
		}
#pragma GCC unroll 4
		for (unsigned k = 0; k < size; k++) {
			octets[format.big_endian ? size - 1 - k : k] = (uint8_t)(bits >> 8 * k);
		}
	}
}

void samples_write(struct sample_format format, const float *iq, size_t count, uint8_t *octets)
{
	if (is_native(format)) {
		memcpy(octets, iq, count * sizeof(float[2]));
	} else if (!format.big_endian && format.kind == SAMPLE_SIGNED && format.part_octets == 2) {
		size_t done = 0;

#if defined(__x86_64__)
		done = cpu_path() == CPU_AVX2 ? write_ci16_avx2(iq, 2 * count, octets) : 0;
#endif
		write_parts((struct sample_format){ SAMPLE_SIGNED, 2, false }, iq + done,
			    count - done / 2, octets + 2 * done);
	} else {
		write_parts(format, iq, count, octets);
	}
}

void samples_turn(float *iq, size_t count, double cycles, double cycles_a_sample)
{
	gain_turn(cpu_path(), iq, count, cycles, cycles_a_sample, iq);
}

void samples_fetch(const struct sample_source *source, int64_t first, size_t count, float *iq)
{
	int64_t from = MAX(first, 0);
	int64_t to = MIN(first + (int64_t)count, source->count);

	if (to - from < (int64_t)count) {
		memset(iq, 0, 2 * count * sizeof(*iq));
	}
	if (from < to) {
		source->read(source->context, from, (size_t)(to - from), iq + 2 * (from - first));
	}
}

static void read_tuned(void *context, int64_t first, size_t count, float *iq)
{
	const struct tuning *tuning = context;

	samples_fetch(tuning->input, first, count, iq);
	samples_turn(iq, count, fmod(tuning->cycles_a_sample * (double)first, 1),
		     tuning->cycles_a_sample);
	for (size_t i = 0; tuning->mirrored && i < count; i++) {
		iq[2 * i + 1] = -iq[2 * i + 1];
	}
}

struct sample_source samples_tuned(struct tuning *tuning)
{
	return tuning->cycles_a_sample == 0 && !tuning->mirrored
		       ? *tuning->input
		       : (struct sample_source){ tuning->input->count, read_tuned, tuning };
}
