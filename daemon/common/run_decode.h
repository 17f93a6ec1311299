/* The inverse of forms.h: from a run object (docs/results.md) to a struct. */
#pragma once

#include <jansson.h>

#include "engines/setup/run_record.h"

/* False if this release cannot read the run's options. Release the record in either case. */
bool run_decode(const json_t *object, struct run_record *run, struct error *error);
/* Adds the rows of a `results` array, but for those whose names this release does not know. */
void rows_decode(const json_t *results, struct snapshot *snapshot);
