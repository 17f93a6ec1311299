#include "engines/base/cpu.h"

#include <stdlib.h>
#include <strings.h>

enum cpu_path cpu_path(void)
{
#if defined(__x86_64__)
	const char *choice = getenv("TBSC_SIMD");

	if (__builtin_cpu_supports("avx2") && (!choice || strcasecmp(choice, "portable") != 0)) {
		return CPU_AVX2;
	}
#endif
	return CPU_PORTABLE;
}

const char *cpu_path_name(void)
{
	return cpu_path() == CPU_AVX2 ? "avx2" : "portable";
}
