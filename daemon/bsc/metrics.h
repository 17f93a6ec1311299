/* Prometheus's /metrics (docs/daemon.md). Every label's values come from a fixed table. */
#pragma once

#include "daemon/bsc/bsc.h"

/* If the configuration asks for them, sets bsc->metrics and observes the core. */
bool metrics_open(struct bsc *bsc, struct error *error);
void metrics_close(struct metrics *metrics);
