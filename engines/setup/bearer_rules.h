/* What a run's options make of its bearer, and how a call tells the mobile of it. */
#pragma once

#include "engines/setup/options.h"

bool bearer_options_check(const struct run_options *options, struct error *error);

/* Of a bearer other than cdma. */
struct channel_sizes bearer_sizes(const struct run_options *options);
/* How long a frame of the call lasts. */
unsigned run_frame_us(const struct run_options *options);
/* Zeroed for cdma. */
struct block_bearer bearer_describe(const struct run_options *options);
