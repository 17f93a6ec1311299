/* The types and conditions of the options that impair a GSM circuit. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type ber_type;

extern const struct option_condition with_circuit;
extern const struct option_condition with_circuit_bursts;
extern const struct option_condition with_multislot;
