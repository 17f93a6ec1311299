/* The mobile's pseudorandom numbers (6.6.7.2). */
#pragma once

#include "engines/base/util.h"

#define PRNG_MODULUS 2147483647U

struct prng {
	uint32_t z;
};

static inline struct prng prng_seeded(uint32_t esn, uint64_t sys_time)
{
	uint32_t z = (esn ^ (uint32_t)sys_time) % PRNG_MODULUS;

	return (struct prng){ z ? z : 1 };
}

/* From 0 to count - 1. A count of PRNG_MODULUS gives the generator's own output. */
static inline uint32_t prng_below(struct prng *prng, uint32_t count)
{
	prng->z = (uint32_t)(16807ULL * prng->z % PRNG_MODULUS);
	return (uint32_t)((uint64_t)count * prng->z / PRNG_MODULUS);
}
