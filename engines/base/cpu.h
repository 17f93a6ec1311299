/* The choice between tuned kernels and their portable twins, which give the same results. */
#pragma once

enum cpu_path { CPU_PORTABLE, CPU_AVX2 };

/* The fastest that this machine runs, or the portable one if TBSC_SIMD=portable is set. */
enum cpu_path cpu_path(void);
/* "avx2" or "portable". */
const char *cpu_path_name(void);

/* For a kernel's body, which is compiled anew for each target and each set of constants. */
#define KERNEL static inline __attribute__((always_inline))
#define TARGET_AVX2 __attribute__((target("avx2")))
