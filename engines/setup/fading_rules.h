/* A run's fading, as it is asked for and as a channel's profile. */
#pragma once

#include "engines/base/air.h"
#include "engines/channel/propagation.h"

enum fading_kind {
	FADING_NONE,
	FADING_CS0011_1,
	FADING_RAYLEIGH = FADING_CS0011_1 + FADING_CS0011_COUNT,
	FADING_RICIAN,
	FADING_OWN_PATHS, /* has no name */
};
extern const char *const fading_names[FADING_OWN_PATHS + 1];

struct fading_options {
	enum fading_kind kind;
	bool by_doppler; /* doppler_hz stands in for the speed and the carrier */
	size_t path_count;
	struct fading_path paths[FADING_MAX_PATHS];
	double speed_kmh;
	double doppler_hz;
	double carrier_mhz; /* 0 until completed: the bearer's */
	double k_factor_db; /* NAN for none */
};

/* The user says how fast it fades, which a standard's profile does itself. */
static inline bool fading_is_own(const struct fading_options *fading)
{
	return fading->kind >= FADING_RAYLEIGH;
}

/* Fills in the carrier and the K factor. */
void fading_options_complete(struct fading_options *fading, double usual_carrier_mhz);
/* These take completed options. */
bool fading_options_check(const struct fading_options *fading, struct error *error);
struct fading_profile fading_options_profile(const struct fading_options *fading);
