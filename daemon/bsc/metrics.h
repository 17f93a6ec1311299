/* Prometheus's /metrics (docs/metrics.md). Every label's values come from a fixed table. */
#pragma once

#include "daemon/bsc/bsc.h"

/* Sets bsc->metrics if the configuration asks for them. Without it, the others do nothing. */
bool metrics_open(struct bsc *bsc, struct error *error);
void metrics_close(struct metrics *metrics);

/* Counts what a run has measured since its previous snapshot. */
void metrics_count_snapshot(struct metrics *metrics, const struct snapshot *previous,
			    const struct snapshot *snapshot);
/* Counts a run that has ended. */
void metrics_count_run(struct metrics *metrics, const struct run_report *report);
