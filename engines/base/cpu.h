/* The choice between tuned kernels and their portable twins, which give the same results. */
#pragma once

enum cpu_path { CPU_PORTABLE, CPU_AVX2 };

/* The fastest that this machine runs, or the portable one if TBSC_SIMD=portable is set. */
enum cpu_path cpu_path(void);
/* "avx2" or "portable". */
const char *cpu_path_name(void);

#define CACHE_LINE 64

/* Starts to load that memory into the cache. */
static inline void prefetch(const void *first, const void *end)
{
	for (const char *at = (const char *)first; at < (const char *)end; at += CACHE_LINE) {
		__builtin_prefetch(at);
	}
	__builtin_prefetch((const char *)end - 1);
}

/* For a kernel's body, which is compiled anew for each target and each set of constants. */
#define KERNEL static inline __attribute__((always_inline))
#if defined(__x86_64__)
#define TARGET_AVX2 __attribute__((target("avx2")))
#else
#define TARGET_AVX2
#endif

/*
 * Defines `void name(enum cpu_path path, parameters...)`, which runs a KERNEL as it is compiled for
 * that path. `arguments` names the parameters again, in brackets.
 */
#define FOR_EACH_PATH(name, kernel, arguments, ...)                                                \
	TARGET_AVX2 static void name##_avx2(__VA_ARGS__)                                           \
	{                                                                                          \
		kernel arguments;                                                                  \
	}                                                                                          \
	void name(enum cpu_path path, __VA_ARGS__)                                                 \
	{                                                                                          \
		if (path == CPU_AVX2) {                                                            \
			name##_avx2 arguments;                                                     \
		} else {                                                                           \
			kernel arguments;                                                          \
		}                                                                                  \
	}
