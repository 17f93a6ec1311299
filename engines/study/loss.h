/* Implementation loss: how much more Eb/Nt a mobile's own decoder needs than tbsc's receiver. */
#pragma once

#include "engines/study/pool.h"

/* Adds the rows of a sound run that have a reference, once for each receiver. */
void loss_add(struct pool *pool, const struct run_record *run, char *const conditions[AXIS_COUNT]);
/* For a test of such a pool. Its figures are NAN unless both curves cross its limit or a usual FER.
 */
struct shift loss_of(const struct pool_test *test);
