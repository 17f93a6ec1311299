/* A run's options, as the conditions of its test in words. */
#pragma once

#include "daemon/common/figures.h"

/* The lines of print_run() that come from the options alone. */
void print_conditions(const struct run_options *options);
/* The same for a recording, of which the channel may not be known. */
void print_signal(const struct run_options *options);
/* The conditions in a few words, such as "RC2 full 3 dB". */
struct phrase brief_conditions(const struct run_options *options);
/* Whether both links are measured, each at an Eb/Nt of its own. */
bool levels_differ(const struct run_options *options);
/* Under power control a run's Eb/Nt is only where it starts, and its FER is that of the target. */
bool level_is_steered(const struct run_options *options);
