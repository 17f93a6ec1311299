/* The control methods (docs/control.md). Their context is the struct core. */
#pragma once

#include "daemon/core/request.h"

extern const struct method core_methods[];
