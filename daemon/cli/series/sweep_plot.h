/* A sweep's curves on a log scale, in characters. */
#pragma once

#include "daemon/study/sweep_job.h"

/* After an empty line. Prints nothing if no axis is a number, or with fewer than two results. */
void print_sweep_plot(const struct sweep_job *job);
