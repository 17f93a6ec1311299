/* The types and conditions of the waveform's options. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type power_control_type;
extern const struct option_type power_target_type;
extern const struct option_type power_step_type;
extern const struct option_type power_errors_type;

extern const struct option_condition with_antennas;
extern const struct option_condition with_traffic_chips;
extern const struct option_condition with_power_control;
extern const struct option_condition with_reverse_power_control;
