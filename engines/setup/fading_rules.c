#include "engines/setup/fading_rules.h"

#include <math.h>

#include "engines/base/maths.h"

#define DEFAULT_K_FACTOR_DB 9

const char *const fading_names[] = {
	"none",	    "cs0011-1", "cs0011-2", "cs0011-3", "cs0011-4",
	"cs0011-5", "cs0011-6", "rayleigh", "rician",	NULL,
};

struct fading_profile fading_options_profile(const struct fading_options *fading)
{
	if (!fading->kind) {
		return (struct fading_profile){ 0 };
	}
	if (!fading_is_own(fading)) {
		return fading_cs0011(fading->kind - FADING_CS0011_1 + 1, fading->carrier_mhz);
	}
	struct fading_profile profile = {
		.count = MAX(fading->path_count, 1),
		.doppler_hz = fading->by_doppler
				      ? fading->doppler_hz
				      : fading_doppler_hz(fading->speed_kmh, fading->carrier_mhz),
		.k_factor = isnan(fading->k_factor_db) ? 0 : db_to_ratio(fading->k_factor_db),
	};

	for (size_t i = 0; i < fading->path_count; i++) {
		profile.paths[i] = fading->paths[i];
	}
	return profile;
}

void fading_options_complete(struct fading_options *fading, double usual_carrier_mhz)
{
	if (fading->carrier_mhz == 0) {
		fading->carrier_mhz = usual_carrier_mhz;
	}
	if (fading->kind == FADING_RICIAN && isnan(fading->k_factor_db)) {
		fading->k_factor_db = DEFAULT_K_FACTOR_DB;
	}
}

bool fading_options_check(const struct fading_options *fading, struct error *error)
{
	double doppler_hz = fading_options_profile(fading).doppler_hz;

	return doppler_hz <= FADING_MAX_DOPPLER_HZ ||
	       fail_key(error, "speed-kmh",
			"that is a Doppler shift of %.0f Hz at %g MHz, and the most is %d Hz",
			doppler_hz, fading->carrier_mhz, FADING_MAX_DOPPLER_HZ);
}
