/* The powers that give a lone call its Eb/Nt. Its carrier has a power of 1. */
#pragma once

#include "engines/channel/propagation.h"
#include "engines/phy/is95/sequences.h"

struct air_levels {
	double traffic; /* at full rate */
	double noise;	/* the power in 1.2288 MHz, which is Ioc */
	double ebnt; /* as a ratio; less than was asked for if the paths' interference forbids it */
};

struct asked_level {
	struct is95_channel channel; /* with an `rc` of 0, there is none */
	double ebnt_db;		     /* at each antenna, or INFINITY for no noise */
};

/*
 * Of up to CHANNEL_COUNT channels of one link, the primary one first. They share the noise, so if
 * any has some, those that ask for none get an Eb/Nt of 10 dB.
 */
void air_share_levels(const struct asked_level *asked, size_t count,
		      const struct propagation *propagation, struct air_levels *levels);
/* Of a channel that is alone. */
struct air_levels air_levels(const struct is95_channel *channel,
			     const struct propagation *propagation, double ebnt_db);
/* By how much the filter's own interference lowers a forward Eb/Nt, at the paths' mean powers. */
double air_filter_loss_db(const struct fading_profile *fading, double noise);
