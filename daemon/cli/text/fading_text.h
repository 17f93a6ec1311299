/* A run's fading and lab units, for people. */
#pragma once

#include "daemon/cli/text/figures.h"

/* The fields "Levels" and "Fading", where the run has them. */
void print_fading(const struct run_options *options);
/* Such as " cs0011-3", or empty. */
struct phrase brief_fading(const struct run_options *options);
