/* The vector of the kernels. Each of their sums has a fixed order, so all CPU paths agree. */
#pragma once

#define LANES ((size_t)8)

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

#define LOAD(floats) (*(const lanes *)(floats))
#define STORE(floats) (*(lanes *)(floats))
#define PICK __builtin_shufflevector
