#include "engines/dsp/samples.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "engines/base/air.h"
#include "engines/base/cpu.h"
#include "engines/dsp/lanes.h"

/* The receivers work with fourth powers of sums, in single precision. */
#define LARGEST_VALUE 1e12F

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

bool samples_read(struct sample_format format, const uint8_t *octets, size_t count, float *iq)
{
	/* The two usual types get loops of their own. */
	if (!format.big_endian && format.kind == SAMPLE_FLOAT && format.part_octets == 4) {
		return read_parts((struct sample_format){ SAMPLE_FLOAT, 4, false }, octets,
				  2 * count, iq);
	}
	if (!format.big_endian && format.kind == SAMPLE_SIGNED && format.part_octets == 2) {
		return read_parts((struct sample_format){ SAMPLE_SIGNED, 2, false }, octets,
				  2 * count, iq);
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
	if (!format.big_endian && format.kind == SAMPLE_FLOAT) {
		write_parts((struct sample_format){ SAMPLE_FLOAT, 4, false }, iq, count, octets);
	} else if (!format.big_endian && format.kind == SAMPLE_SIGNED && format.part_octets == 2) {
		write_parts((struct sample_format){ SAMPLE_SIGNED, 2, false }, iq, count, octets);
	} else {
		write_parts(format, iq, count, octets);
	}
}

#define TURN_BLOCK ((size_t)64)

KERNEL void turn_samples(float *iq, size_t count, double cycles, double cycles_a_sample)
{
	const double complex step = cexp(I * 2 * M_PI * cycles_a_sample);
	const lanes signs = { -1, 1, -1, 1, -1, 1, -1, 1 };
	double complex start = cexp(I * 2 * M_PI * cycles);
	double complex block = 1;
	/* Each value twice, for I and Q. */
	float steps_re[2 * TURN_BLOCK];
	float steps_im[2 * TURN_BLOCK];

	for (size_t i = 0; i < 2 * TURN_BLOCK; i += 2, block *= step) {
		steps_re[i] = steps_re[i + 1] = (float)creal(block);
		steps_im[i] = steps_im[i + 1] = (float)cimag(block);
	}
	for (size_t done = 0; done < count; done += TURN_BLOCK, start *= block) {
		const size_t size = MIN(count - done, TURN_BLOCK) * sizeof(float[2]);
		const float start_re = (float)creal(start);
		const float start_im = (float)cimag(start);
		float last[2 * TURN_BLOCK];
		float *part = iq + 2 * done;

		if (size < sizeof(last)) {
			part = memcpy(memset(last, 0, sizeof(last)), part, size);
		}
		for (size_t i = 0; i < 2 * TURN_BLOCK; i += LANES) {
			const lanes re =
				start_re * LOAD(steps_re + i) - start_im * LOAD(steps_im + i);
			const lanes im =
				start_re * LOAD(steps_im + i) + start_im * LOAD(steps_re + i);
			const lanes x = LOAD(part + i);

			STORE(part + i) = re * x + signs * im * PICK(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
		}
		if (part == last) {
			memcpy(iq + 2 * done, last, size);
		}
	}
}

static void turn(enum cpu_path path, float *iq, size_t count, double cycles,
		 double cycles_a_sample);
FOR_EACH_PATH(turn, turn_samples, (iq, count, cycles, cycles_a_sample), float *iq, size_t count,
	      double cycles, double cycles_a_sample)

void samples_turn(float *iq, size_t count, double cycles, double cycles_a_sample)
{
	turn(cpu_path(), iq, count, cycles, cycles_a_sample);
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
