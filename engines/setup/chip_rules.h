/* What a run at phy chips can and cannot be. */
#pragma once

#include "engines/base/util.h"

struct run_options;

/* Drops what counts for nothing, and gives power control a level to start from. */
void chip_options_complete(struct run_options *options);
bool chip_options_check(const struct run_options *options, struct error *error);
