/* How a stored run's FER went from snapshot to snapshot. */
#pragma once

#include <jansson.h>

#include "storage/store.h"

/* Appends at most `most` stretches of about equal length, as `run.timeline` gives them. */
bool timeline_read(struct store *store, const struct run_report *report, int64_t most,
		   json_t *stretches, struct error *error);
