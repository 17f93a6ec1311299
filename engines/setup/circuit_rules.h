/* What a run's options make of a GSM circuit's impairments. */
#pragma once

#include "engines/setup/options.h"

bool runs_on_circuit(const struct run_options *options);
/* Once the bearer is complete. Drops what counts for nothing, and chooses the error model. */
bool circuit_options_complete(struct run_options *options, struct error *error);
