#include "engines/setup/levels.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/channels.h"
#include "engines/setup/method.h"

/* Power control needs noise to work against, and finds its own level from this one. */
#define FIRST_EBNT_DB 10

static bool has_radio(const struct run_options *options)
{
	return options->phy != PHY_IDEAL && !options->bearer->circuit;
}

bool run_in_lab_units(const struct run_options *options)
{
	return !isnan(options->levels.ec_ior_db) && has_radio(options) &&
	       options->bearer->shares_ior && run_measures(options, LINK_FORWARD);
}

bool run_by_symbol_snr(const struct run_options *options)
{
	return !isnan(options->levels.symbol_snr_db) && has_radio(options) &&
	       !options->bearer->multiplexed;
}

bool run_by_sch_share(const struct run_options *options)
{
	return !isnan(options->levels.sch_ec_ior_db) && run_in_lab_units(options) &&
	       run_has_sch(options);
}

bool run_has_noise(const struct run_options *options)
{
	const struct asked_levels *asked = &options->levels;
	bool by_ebnt = run_has_sch(options) && isfinite(asked->sch_ebnt_db);

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		by_ebnt |= run_measures(options, link) && isfinite(asked->ebnt_db[link]);
	}
	return (by_ebnt && has_radio(options)) || run_in_lab_units(options) ||
	       run_by_symbol_snr(options) || (options->power.on && options->phy == PHY_CHIPS);
}

struct propagation run_propagation(const struct run_options *options, enum link_id link)
{
	return (struct propagation){
		.fading = fading_options_profile(&options->fading),
		.lab_units = run_in_lab_units(options) && link == LINK_FORWARD,
		.ec_ior_db = options->levels.ec_ior_db,
		.ior_ioc_db = options->levels.ior_ioc_db,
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

/* Of a channel that has all of Ior. */
static double ec_nt(const struct run_options *options)
{
	struct fading_profile profile = fading_options_profile(&options->fading);

	return propagation_ec_nt(&profile, options->levels.ior_ioc_db);
}

/* To a thousandth of a dB, so that the result can be typed as `ebnt`. Adding 0 turns -0 into 0. */
static double add_gain(double db, double gain)
{
	return round(1000 * (db + natural_log(gain) * (10 / M_LN10))) / 1000 + 0.0;
}

double run_sch_ebnt_db(const struct run_options *options)
{
	const struct asked_levels *asked = &options->levels;

	return run_by_sch_share(options)
		       ? add_gain(asked->sch_ec_ior_db,
				  sch_gain(options, options->sch.rate) * ec_nt(options))
		       : asked->sch_ebnt_db;
}

double run_ebnt_db(const struct run_options *options, enum link_id link, enum channel_id channel)
{
	const struct asked_levels *asked = &options->levels;

	if (!run_measures(options, link) || !has_radio(options)) {
		return INFINITY;
	}
	if (is_sch(channel) && !isnan(run_sch_ebnt_db(options))) {
		return run_sch_ebnt_db(options);
	}
	if (link == LINK_FORWARD && run_in_lab_units(options)) {
		return add_gain(asked->ec_ior_db, fundamental_gain(options) * ec_nt(options));
	}
	if (run_by_symbol_snr(options)) {
		struct channel_sizes sizes = bearer_sizes(options);

		return add_gain(asked->symbol_snr_db,
				(double)sizes.symbols / (double)sizes.nominal_bits);
	}
	return options->power.on && isinf(asked->ebnt_db[link]) ? FIRST_EBNT_DB
								: asked->ebnt_db[link];
}

void run_set_level(struct run_options *options, enum link_id link, double db)
{
	if (link == LINK_FORWARD && run_in_lab_units(options)) {
		options->levels.ec_ior_db = db;
	} else {
		options->levels.ebnt_db[link] = db;
	}
	method_complete(options);
}

/* The SCHs' shares follow from their Eb/Nt, at the highest rate that they reach. */
static double sch_shares(const struct run_options *options)
{
	return __builtin_popcount(link_channels(options, LINK_FORWARD) & SCH_CHANNELS) *
	       db_to_ratio(run_ebnt_db(options, LINK_FORWARD, CHANNEL_SCH0)) /
	       (sch_gain(options, highest_sch_rate(&options->sch)) * ec_nt(options));
}

static bool check_sch(const struct run_options *options, struct error *error)
{
	if (run_by_sch_share(options)) {
		return options->link == LINKS_FORWARD || options->sch.link == LINKS_FORWARD ||
		       fail_key(error, "sch-ec-ior",
				"an SCH has one level for both links, so this needs link forward, "
				"or sch-link forward");
	}
	if (!(options->channels & ~SCH_CHANNELS) && isnan(options->levels.sch_ebnt_db)) {
		return fail_key(error, "sch-ec-ior",
				"ec-ior is the share of the fch, which is not measured; give "
				"sch-ec-ior too, with link forward");
	}
	return !isinf(options->levels.sch_ebnt_db) ||
	       fail_key(error, "sch-ebnt",
			"with ec-ior the SCH shares the link's noise; give it a level, or use "
			"sch-ec-ior");
}

bool levels_check(const struct run_options *options, struct error *error)
{
	if (!run_in_lab_units(options)) {
		return true;
	}
	if (isnan(options->levels.ior_ioc_db)) {
		return fail_key(error, "ior-ioc",
				"ec-ior needs ior-ioc, the level of the cell over the noise, such "
				"as -1");
	}
	/* An SCH that stands alone has an FCH beside it. */
	int fundamental = MAX(__builtin_popcount(options->channels & ~SCH_CHANNELS), 1);
	double pilot = db_to_ratio(PILOT_EC_IOR_DB);
	double traffic = fundamental * db_to_ratio(options->levels.ec_ior_db);

	if (run_has_sch(options)) {
		if (!check_sch(options, error)) {
			return false;
		}
		traffic += sch_shares(options);
	}
	return pilot + traffic <= 1 ||
	       fail_key(error, "ec-ior",
			"the shares of Ior add up to more than 1: the pilot has %.3f (%d dB) and "
			"the traffic channels %.3f",
			pilot, PILOT_EC_IOR_DB, traffic);
}
