/* What TDSO and loopback add to a run's text: their settings and their measures. */
#pragma once

#include "daemon/cli/text/figures.h"

/* Whether the run's `mode` sets the rate of any frames. TDSO's all have one size. */
bool uses_mode(const json_t *options);
/* The lines on TDSO's channels, data and activity. Nothing for another service. */
void print_tdso_settings(const json_t *options);
/* The same in a few words, each after a space, such as " fch,sch0 16x turbo on-off 3:2". */
struct phrase brief_tdso_settings(const json_t *options);
/* A table of the figures beside the FER, after an empty line. Nothing if the run has none. */
void print_measures(const json_t *run);
/* One row's, in a line that may be empty. */
struct phrase brief_measures(const json_t *row);
