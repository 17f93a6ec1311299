/* The invariants of run options, for each target that reads them. */
#pragma once

#include "config/option_syntax.h"

/* False if the layer is refused. Options that it gives must come back from their own JSON. */
bool resolve_checked(const json_t *layer, const struct option_context *context,
		     struct run_options *options);
/* The same for the first and the last point of a sweep. */
void resolve_sweep(const json_t *layer, const json_t *axes);
