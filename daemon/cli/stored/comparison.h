/* Sets two pools (pool.h) side by side. */
#pragma once

#include <jansson.h>

#include "engines/base/util.h"

/* The share of comparisons of equal things that may report any change. */
#define COMPARISON_RISK 0.05

enum { SIDE_A, SIDE_B, SIDE_COUNT };

/*
 * Appends the objects of kind "point" and "curve" (docs/history.md) to `findings`, and sentences to
 * `warnings`. The pools have the one label "". With a `target_fer` of 0, each curve gets its own.
 */
void compare_pools(json_t *const pools[SIDE_COUNT], double target_fer, json_t *findings,
		   json_t *warnings);
