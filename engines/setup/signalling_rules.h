/* What a run's options say of its signalling. */
#pragma once

#include "engines/setup/options.h"

static inline bool runs_in_band(const struct run_options *options)
{
	return options->signalling == SIGNALLING_IN_BAND;
}

/* False if the run's channels cannot carry its signalling. */
bool signalling_options_check(const struct run_options *options, struct error *error);
