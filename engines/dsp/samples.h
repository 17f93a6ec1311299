/* Complex samples, and how files hold them. In memory they are pairs of I and Q; full scale is 1.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/base/util.h"

/* Samples with their parts apart. */
struct complex_row {
	float *re;
	float *im;
};

/* For an array of floats, so that no vector straddles two lines of the cache. */
#define ALIGNED _Alignas(CACHE_LINE)

/* Aligned in that way, and not zeroed. */
float *floats_new(size_t count);
/* As allocate(), for a struct with such an array. */
void *allocate_aligned(size_t size);

struct sample_format {
	enum { SAMPLE_FLOAT, SAMPLE_SIGNED, SAMPLE_UNSIGNED } kind;
	unsigned part_octets; /* of I, and of Q */
	bool big_endian;
};

#define SAMPLE_MAX_OCTETS 16

static inline size_t sample_octets(struct sample_format format)
{
	return 2 * (size_t)format.part_octets;
}

/* By SigMF's name, such as "ci16_le". False for a real type too. */
bool sample_format_named(const char *name, struct sample_format *format);
/* False if a value is not a number of a size that a receiver can work with. */
bool samples_read(struct sample_format format, const uint8_t *octets, size_t count, float *iq);
/* Into cf32 or a signed type, which clips. */
void samples_write(struct sample_format format, const float *iq, size_t count, uint8_t *octets);

/* Turns sample n by `cycles` + n * `cycles_a_sample` of a circle. */
void samples_turn(float *iq, size_t count, double cycles, double cycles_a_sample);

/* A recording that can be read anywhere. */
struct sample_source {
	int64_t count;
	/* Is asked only for samples that are there. */
	void (*read)(void *context, int64_t first, size_t count, float *iq);
	void *context;
};

/* With zeros for what lies outside the recording. */
void samples_fetch(const struct sample_source *source, int64_t first, size_t count, float *iq);

/* Another source, moved in frequency, and then mirrored if so asked. */
struct tuning {
	const struct sample_source *input;
	double cycles_a_sample;
	bool mirrored;
};

/* `tuning` outlives it. */
struct sample_source samples_tuned(struct tuning *tuning);
