/* How far apart the curves of two sets of a pool lie. */
#pragma once

#include "engines/study/pool.h"

/* Whether the set has more than one point that can be on a curve. */
bool set_is_curve(const struct pool_test *test, struct pool_set set);
/*
 * How much better a link `b` needs than `a`: a higher level, or so many dB fewer bit errors. With
 * an `fer` of 0 it is taken at CURVE_USUAL_FER, or else ten times that, or else a tenth of it.
 * Points with the same noise are compared in pairs. False unless both curves cross that FER.
 */
bool sets_shift(const struct pool_test *test, struct pool_set a, struct pool_set b, double fer,
		struct shift *shift);
