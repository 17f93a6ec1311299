/* One run object (docs/results.md) as text for people. */
#pragma once

#include "daemon/cli/figures.h"

/* `in_detail` adds when and how it ran, its counters, and the command that repeats it. */
void print_run(const json_t *run, bool in_detail);
/* The lines of print_run() that come from the options alone. */
void print_conditions(const json_t *options);
/* The same in a few words, such as "RC2 full 3 dB". */
struct phrase brief_conditions(const json_t *options);
/* A word of the run, such as its status, with the sentence that explains it if there is one. */
struct phrase explained(const json_t *run, const char *key, const char *explanation);
