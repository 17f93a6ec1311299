/* Calls for people. */
#pragma once

#include "daemon/common/call_view.h"

void print_calls(const struct call_view *calls, size_t count);
/* One line for a log. */
void print_call_line(const struct call_view *call, int64_t unix_ms);
