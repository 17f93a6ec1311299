/* The control methods (docs/control.md). Their context is the struct bsc. */
#pragma once

#include "daemon/bsc/rpc.h"

extern const struct method bsc_methods[];
