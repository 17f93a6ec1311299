/* The rules of a run whose mobile takes samples, and so is called over a cell's carrier. */
#pragma once

#include "engines/setup/options.h"

/* Fills in the traffic channel's share where only the cell's level over the noise is given. */
void cell_options_choose(struct run_options *options);
bool cell_options_check(const struct run_options *options, struct error *error);
