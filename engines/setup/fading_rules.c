#include "engines/setup/fading_rules.h"

#include <math.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/channels.h"

/* The middle of the forward band: of band class 0, and of GMR-1's L band. */
#define CELLULAR_MHZ 881.52
#define SATELLITE_MHZ 1542
#define DEFAULT_K_FACTOR_DB 9

const char *const fading_names[] = {
	"none",	    "cs0011-1", "cs0011-2", "cs0011-3", "cs0011-4",
	"cs0011-5", "cs0011-6", "rayleigh", "rician",	NULL,
};

bool run_can_fade(const struct run_options *options)
{
	return bearer_has_symbols(options->bearer) || !options->bearer->media[PHY_CODED];
}

bool run_in_lab_units(const struct run_options *options)
{
	return !isnan(options->lab.ec_ior_db);
}

bool run_takes_ec_ior(const struct run_options *options)
{
	return runs_on_cdma(options) && run_measures(options, LINK_FORWARD);
}

/* An SCH has one Eb/Nt for both links. */
bool run_takes_sch_ec_ior(const struct run_options *options)
{
	return run_in_lab_units(options) && options->link == LINKS_FORWARD &&
	       options->channels & SCH_CHANNELS;
}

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

struct propagation run_propagation(const struct run_options *options, enum link_id link)
{
	return (struct propagation){
		.fading = fading_options_profile(&options->fading),
		.lab_units = run_in_lab_units(options) && link == LINK_FORWARD,
		.ec_ior_db = options->lab.ec_ior_db,
		.ior_ioc_db = options->lab.ior_ioc_db,
	};
}

/* Chips a bit of a forward channel at so many times the full rate. RC6 up spread three times. */
static double processing_gain(const struct run_options *options, double multiple)
{
	unsigned rc = options->rc[LINK_FORWARD];

	return (rc >= 6 ? 3686400 : 1228800) / (4800.0 * (1 + rc_rate_set(LINK_FORWARD, rc))) /
	       multiple;
}

/* A 5 ms frame is sent at 9600 bit/s in either rate set. */
static double fundamental_gain(const struct run_options *options)
{
	bool slower = options->frame_ms == 5 && options->service->options[0]->flexible &&
		      rc_rate_set(LINK_FORWARD, options->rc[LINK_FORWARD]) == 2;

	return processing_gain(options, slower ? 2.0 / 3 : 1);
}

static double sch_gain(const struct run_options *options, unsigned rate)
{
	return processing_gain(options, rate * 20.0 / options->sch.frame_ms);
}

static double ec_nt(const struct run_options *options)
{
	struct fading_profile profile = fading_options_profile(&options->fading);

	return propagation_ec_nt(&profile, options->lab.ior_ioc_db);
}

/* To a thousandth, so that it can be typed as `ebnt`. */
static double ebnt_db(const struct run_options *options, double ec_ior_db, double gain)
{
	return round(1000 * (ec_ior_db + natural_log(gain * ec_nt(options)) * (10 / M_LN10))) /
		       1000 +
	       0.0;
}

static bool complete_levels(struct run_options *options, struct error *error)
{
	struct lab_options *lab = &options->lab;

	lab->ec_ior_db = run_takes_ec_ior(options) ? lab->ec_ior_db : NAN;
	lab->sch_ec_ior_db = run_takes_sch_ec_ior(options) ? lab->sch_ec_ior_db : NAN;
	if (!run_in_lab_units(options)) {
		return true;
	}
	if (isnan(lab->ior_ioc_db)) {
		return fail(error, "ec-ior needs ior-ioc, the level of the cell over the noise, "
				   "such as -1");
	}
	options->ebnt_db[LINK_FORWARD] =
		ebnt_db(options, lab->ec_ior_db, fundamental_gain(options));
	if (!isnan(lab->sch_ec_ior_db)) {
		options->sch.ebnt_db =
			ebnt_db(options, lab->sch_ec_ior_db, sch_gain(options, options->sch.rate));
	}
	return true;
}

bool fading_options_complete(struct run_options *options, struct error *error)
{
	struct fading_options *fading = &options->fading;

	if (!run_can_fade(options)) {
		*fading = (struct fading_options){ 0 };
	}
	if (fading->carrier_mhz == 0) {
		fading->carrier_mhz = strncmp(options->bearer->name, "gmr1", 4) == 0 ? SATELLITE_MHZ
										     : CELLULAR_MHZ;
	}
	if (fading->kind < FADING_RICIAN) {
		fading->k_factor_db = NAN;
	} else if (fading->kind == FADING_RICIAN && isnan(fading->k_factor_db)) {
		fading->k_factor_db = DEFAULT_K_FACTOR_DB;
	}
	return complete_levels(options, error);
}

/* The SCHs' shares follow from their Eb/Nt, at the highest rate that they reach. */
static double sch_shares(const struct run_options *options)
{
	const struct sch_options *sch = &options->sch;
	double ebnt = db_to_ratio(channels_ebnt_db(options, LINK_FORWARD, CHANNEL_SCH0));
	unsigned rate = sch->rate;

	for (size_t i = 0; i < sch->change_count; i++) {
		rate = MAX(rate, sch->changes[i].rate);
	}
	return __builtin_popcount(options->channels & SCH_CHANNELS) * ebnt /
	       (sch_gain(options, rate) * ec_nt(options));
}

static bool check_shares(const struct run_options *options, struct error *error)
{
	/* An SCH that stands alone has an FCH beside it. */
	int fundamental = MAX(__builtin_popcount(options->channels & ~SCH_CHANNELS), 1);
	double pilot = db_to_ratio(PILOT_EC_IOR_DB);
	double traffic = fundamental * db_to_ratio(options->lab.ec_ior_db);

	if (!(options->channels & ~SCH_CHANNELS) && isnan(options->sch.ebnt_db)) {
		return fail(error, "ec-ior is the share of the fch, which is not measured; give "
				   "sch-ec-ior too, with link forward");
	}
	if (options->channels & SCH_CHANNELS) {
		if (isinf(options->sch.ebnt_db)) {
			return fail(error, "sch-ebnt: with ec-ior the SCH shares the link's noise; "
					   "give it a level, or use sch-ec-ior");
		}
		traffic += sch_shares(options);
	}
	return pilot + traffic <= 1 ||
	       fail(error,
		    "ec-ior: the shares of Ior add up to more than 1: the pilot has %.3f (%d dB) "
		    "and the traffic channels %.3f",
		    pilot, PILOT_EC_IOR_DB, traffic);
}

bool fading_options_check(const struct run_options *options, struct error *error)
{
	struct fading_profile profile = fading_options_profile(&options->fading);

	if (profile.doppler_hz > FADING_MAX_DOPPLER_HZ) {
		return fail(error,
			    "speed-kmh: that is a Doppler shift of %.0f Hz at %g MHz, and the most "
			    "is %d Hz",
			    profile.doppler_hz, options->fading.carrier_mhz, FADING_MAX_DOPPLER_HZ);
	}
	return !run_in_lab_units(options) || check_shares(options, error);
}
