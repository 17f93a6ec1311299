/* Call objects (docs/control.md) for people. One whose state is "ended" has a status too. */
#pragma once

#include <jansson.h>

void print_calls(const json_t *calls);
/* One line for a log, from a call that has a `time`. */
void print_call_line(const json_t *call);
