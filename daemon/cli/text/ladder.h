/* show --messages: a call's signalling as a ladder. */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/measure/result.h"

/* `messages` is the answer of `run.messages`. */
void print_ladder(const struct run_report *report, struct unpacker messages);
