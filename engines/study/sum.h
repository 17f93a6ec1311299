/* Adding up runs that measured consecutive segments under the same conditions. */
#pragma once

#include "engines/measure/result.h"

/*
 * Makes a snapshot of the later run count from the start of the earlier, whose last snapshot is
 * `before`. False if their counters are not the same. Of the measures it adds up `reference_fer`,
 * `excess_squares` and `mean_on_frames`, which the counters do not always give; snapshot_recount()
 * gives the rest.
 */
bool snapshot_continue(struct snapshot *snapshot, const struct snapshot *before);
