/* show --messages: a call's signalling as a ladder. */
#pragma once

#include "daemon/cli/answers.h"

void print_ladder(const struct run_report *report, const struct ladder_entry *entries,
		  size_t count);
