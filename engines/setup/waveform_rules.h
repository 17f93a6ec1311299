/* What phy chips, and with it a cell and a recording, can carry. */
#pragma once

#include "engines/setup/options.h"

bool waveform_options_check(const struct run_options *options, struct error *error);
