/* What TDSO's settings add to a run's text. */
#pragma once

#include "daemon/cli/text/figures.h"

/* Whether the run's `mode` sets the rate of any frames. TDSO's all have one size. */
bool uses_mode(const struct run_options *options);
/* The lines on TDSO's channels, data and activity. Nothing for another service. */
void print_tdso_settings(const struct run_options *options);
/* The same in a few words, each after a space, such as " fch,sch0 16x turbo on-off 3:2". */
struct phrase brief_tdso_settings(const struct run_options *options);
