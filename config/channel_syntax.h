/* The types and conditions of the options for channels and for TDSO. Private to config/. */
#pragma once

#include "config/option_table.h"

extern const struct option_type channels_type;
extern const struct option_type frame_ms_type;
extern const struct option_type sch_rate_type;
extern const struct option_type sch_mux_type;
extern const struct option_type sch_level_type;
extern const struct option_type sch_change_type;
extern const struct option_type pattern_type;
extern const struct option_type on_off_type;
extern const struct option_type markov_type;
extern const struct option_type duty_type;
extern const struct option_type burst_type;
extern const struct option_type switch_type;

extern const struct option_condition with_tdso;
extern const struct option_condition with_cdma_tdso;
extern const struct option_condition with_sch;
extern const struct option_condition with_random_data;
extern const struct option_condition with_on_off;
extern const struct option_condition with_markov;
extern const struct option_condition with_duty;
