/* Adding up runs that measured consecutive segments under the same conditions. */
#pragma once

#include "engines/measure/result.h"

/*
 * Makes a snapshot of the later run count from the start of the earlier, whose last snapshot is
 * `before`. A measure becomes the mean over the frames. False if their counters are not the same.
 */
bool snapshot_continue(struct snapshot *snapshot, const struct snapshot *before);
