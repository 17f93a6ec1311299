/* A run's fading and its levels in lab units: as they are asked for, and what follows from them. */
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

/* Each is NAN unless it is given and, once completed, counts. */
struct lab_options {
	double ec_ior_db;
	double sch_ec_ior_db;
	double ior_ioc_db;
};

struct run_options;

/* The user says how fast it fades, which a standard's profile does itself. */
static inline bool fading_is_own(const struct fading_options *fading)
{
	return fading->kind >= FADING_RAYLEIGH;
}

/* Whether the forward level is given as Ec/Ior. */
bool run_in_lab_units(const struct run_options *options);
/* Whether these options can have an effect. */
bool run_can_fade(const struct run_options *options);
bool run_takes_ec_ior(const struct run_options *options);
bool run_takes_sch_ec_ior(const struct run_options *options);

/* Fills in the carrier, the K factor, the error model and the Eb/Nt that lab units amount to. */
bool fading_options_complete(struct run_options *options, struct error *error);
bool fading_options_check(const struct run_options *options, struct error *error);

/* These take completed options. */
struct fading_profile fading_options_profile(const struct fading_options *fading);
struct propagation run_propagation(const struct run_options *options, enum link_id link);
