/* The figures of one run that its limits apply to. They follow from what is stored of it. */
#pragma once

#include "engines/measure/criteria.h"

/* Power control that has its range and its time holds the FER within this factor of the target. */
#define HELD_FACTOR 1.3

/* The FER of the channel that steers a link, over its target. NAN without power control or frames.
 */
double steered_fer_ratio(const struct criteria *criteria, const struct snapshot *snapshot,
			 enum link_id link);
/* Of a measure of one of the snapshot's rows, at that confidence. NANs if it has none. */
struct interval measure_interval(const struct criteria *criteria, const struct snapshot *snapshot,
				 const struct result_row *row, enum measure measure);
/* What the limits on measures say, and the limits that no row answers. VERDICT_NONE if none. */
enum verdict weigh_measures(const struct criteria *criteria, const struct snapshot *snapshot);
/*
 * Adds to a list of figures the FER that was judged on each link and channel, or without a limit
 * the total, and then each other figure that has a limit. `verdict` is the run's.
 */
void run_figures(const struct criteria *criteria, const struct snapshot *snapshot,
		 enum verdict verdict, struct buffer *figures);
/* The same for MEASURE_PAGING_MER or MEASURE_PROBE_SUCCESS, which need only their row. */
struct interval idle_interval(const struct result_row *row, enum measure measure,
			      double confidence);
