/* The command that repeats a run. */
#pragma once

#include "engines/setup/run_record.h"

/* A line for a shell that makes the same measurement again. The caller frees it. */
char *repeat_command(const struct run_record *run);
