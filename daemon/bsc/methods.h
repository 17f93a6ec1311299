/* The control methods that tbscd adds to its core's. Their context is the struct bsc. */
#pragma once

#include "daemon/core/request.h"

extern const struct method bsc_methods[];
