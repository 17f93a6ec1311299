/* The types and conditions of the options that choose a bearer. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type bearer_type;
extern const struct option_type bearer_rate_type;

extern const struct option_condition with_cdma;
extern const struct option_condition with_bearer_rates;
extern const struct option_condition with_substreams;
extern const struct option_condition with_block_symbols;
