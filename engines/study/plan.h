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

/* Its runs are those of the current test, and its answers those of all. It owns nothing. */
struct plan {
	struct study study;
	struct plan_tests tests;
	size_t ended;
	struct study *current;
};

struct plan plan_start(struct plan_tests tests);
