/* Makes snapshots of a run's totals: their counters, and the rows that those give. */
#pragma once

#include "engines/run/totals.h"

/* The link counters are the call's, or 0 if it is NULL. The caller owns the snapshot. */
struct snapshot *snapshot_of_totals(const struct totals *totals, const struct call *call);

/* Segment 0 of a run with these settings, without rows. The caller owns it. */
struct snapshot *snapshot_blank(struct run_settings settings);
/*
 * Adds the rows to such a snapshot, once its segment and its counters' values have been set. Where
 * the peer decodes, they lack the measures that come from the reference mobile.
 */
void snapshot_recount(struct run_settings settings, struct snapshot *snapshot);
