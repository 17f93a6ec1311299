/* The checks that hold the fader against theory. */
#pragma once

#include "daemon/cli/commands/selftest.h"

struct check_result fading_mean_power(void);
struct check_result fading_deep_share(void);
struct check_result fading_first_zero(void);
struct check_result fading_error_rate(void);
