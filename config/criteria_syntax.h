/* The sorts of value that set a run's `struct criteria`. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type limit_type;
extern const struct option_type confidence_type;
extern const struct option_type error_model_type;
