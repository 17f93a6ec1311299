/* The vector of the kernels. Each of their sums has a fixed order, so all CPU paths agree. */
#pragma once

#define LANES ((size_t)8)

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

#define LOAD(floats) (*(const lanes *)(floats))
#define STORE(floats) (*(lanes *)(floats))
#define PICK __builtin_shufflevector
/* The values of two vectors in turn, which fill two. */
#define FIRST_IN_TURN(a, b) PICK(a, b, 0, 8, 1, 9, 2, 10, 3, 11)
#define LAST_IN_TURN(a, b) PICK(a, b, 4, 12, 5, 13, 6, 14, 7, 15)
#define LANES_TOTAL(x)                                                                             \
	((((x)[0] + (x)[4]) + ((x)[2] + (x)[6])) + (((x)[1] + (x)[5]) + ((x)[3] + (x)[7])))
