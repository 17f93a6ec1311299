/* What a run's options make of its bearer, and how a call tells the mobile of it. */
#pragma once

#include "engines/setup/options.h"

/* The others carry one block of TDSO's test data in each frame, as the FCH. */
static inline bool runs_on_cdma(const struct run_options *options)
{
	return options->bearer == &cdma_bearer;
}

/* Fills in the service, the rate and whatever else follows from the bearer. */
bool bearer_options_complete(struct run_options *options, struct error *error);
bool bearer_options_check(const struct run_options *options, struct error *error);

/* Of a bearer other than cdma. */
struct channel_sizes bearer_sizes(const struct run_options *options);
/* How long a frame of the call lasts. */
unsigned run_frame_us(const struct run_options *options);
/* Zeroed for cdma. */
struct block_bearer bearer_describe(const struct run_options *options);
