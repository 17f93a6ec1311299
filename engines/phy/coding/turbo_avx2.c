#include "engines/phy/coding/turbo_private.h"

#if defined(__x86_64__)

#include <immintrin.h>

#define WIDTH 16
#define LANEWISE KERNEL TARGET_AVX2

typedef int16_t lanes __attribute__((vector_size(2 * WIDTH), may_alias));

LANEWISE lanes lanes_max(lanes a, lanes b)
{
	return (lanes)_mm256_max_epi16((__m256i)a, (__m256i)b);
}

LANEWISE lanes lanes_min(lanes a, lanes b)
{
	return (lanes)_mm256_min_epi16((__m256i)a, (__m256i)b);
}

LANEWISE lanes lanes_widen(const int8_t *symbols)
{
	return (lanes)_mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)symbols));
}

#include "engines/phy/coding/turbo_kernel.h"

TARGET_AVX2 void turbo_run_avx2(struct turbo_group *group, struct turbo_side *side,
				enum turbo_pass pass, unsigned wanted)
{
	run(group, side, pass, wanted);
}

#endif
