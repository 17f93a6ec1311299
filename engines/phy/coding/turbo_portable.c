/* The kernel in 128-bit vectors, which every x86-64 and arm64 has. */
#include <string.h>

#include "engines/phy/coding/turbo_private.h"

#define WIDTH 8
#define LANEWISE KERNEL

typedef int16_t lanes __attribute__((vector_size(2 * WIDTH), may_alias));

/* C has no operator for these two, but the compiler makes one instruction of each loop. */
LANEWISE lanes lanes_max(lanes a, lanes b)
{
	lanes result;

	for (int i = 0; i < WIDTH; i++) {
		result[i] = MAX(a[i], b[i]);
	}
	return result;
}

LANEWISE lanes lanes_min(lanes a, lanes b)
{
	lanes result;

	for (int i = 0; i < WIDTH; i++) {
		result[i] = MIN(a[i], b[i]);
	}
	return result;
}

/* Each symbol goes into both halves of its lane, so that byte order does not matter. */
LANEWISE lanes lanes_widen(const int8_t *symbols)
{
	int8_t __attribute__((vector_size(WIDTH))) narrow;

	memcpy(&narrow, symbols, sizeof(narrow));
	lanes doubled = (lanes)__builtin_shufflevector(narrow, narrow, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4,
						       5, 5, 6, 6, 7, 7);

	return doubled >> 8;
}

#include "engines/phy/coding/turbo_kernel.h"

void turbo_run_portable(struct turbo_group *group, struct turbo_side *side, enum turbo_pass pass,
			unsigned wanted)
{
	run(group, side, pass, wanted);
}
