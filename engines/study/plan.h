/* Studies in turn. Only one exists at a time, so that memory follows the largest. */
#pragma once

#include "engines/study/study.h"

struct plan_tests {
	size_t count;
	/* Lends the plan a test's study when its turn comes. */
	struct study *(*begin)(void *context, size_t test);
	/* That study has ended, and the plan needs it no longer. */
	void (*end)(void *context, size_t test);
	void *context;
};

/* Its answers are those of all its tests. */
struct study *plan_new(struct plan_tests tests);
