#include "engines/setup/cell_rules.h"

#include <math.h>

#include "engines/base/maths.h"
#include "engines/link/chip_medium.h"
#include "engines/service/loopback.h"
#include "engines/setup/levels.h"

#define USUAL_EC_IOR_DB (-12)

void cell_options_choose(struct run_options *options)
{
	struct asked_levels *levels = &options->levels;

	if (runs_on_air(options) && !isnan(levels->ior_ioc_db) && isnan(levels->ec_ior_db) &&
	    isinf(levels->ebnt_db[LINK_FORWARD])) {
		levels->ec_ior_db = USUAL_EC_IOR_DB;
	}
}

static bool check_shares(const struct run_options *options, struct error *error)
{
	const struct cell_options *cell = &options->cell;
	const struct link_config forward = {
		.bearer = options->bearer,
		.format = { LINK_FORWARD, .rc = options->rc[LINK_FORWARD] },
		.ebnt_db = run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH),
		.propagation = run_propagation(options, LINK_FORWARD),
	};
	double traffic = isfinite(forward.ebnt_db) ? chip_levels(&forward).traffic : 0;
	double common = db_to_ratio(cell->pilot_db) + db_to_ratio(cell->sync_db) +
			db_to_ratio(cell->paging_db);

	return common + traffic <= 1 ||
	       fail_key(error, run_in_lab_units(options) ? "ec-ior" : "pilot-ec-ior",
			"the shares of Ior add up to more than 1: the pilot, sync and paging "
			"channels have %.3f and the traffic channel %.3f",
			common, traffic);
}

static bool is_impaired(const struct run_options *options, enum link_id link)
{
	return run_measures(options, link) && (isfinite(run_ebnt_db(options, link, CHANNEL_FCH)) ||
					       run_propagation(options, link).fading.count);
}

/* The cell does not know what the mobile sent, so only a CRC tells which link spoilt a block. */
static bool check_loopback(const struct run_options *options, struct error *error)
{
	bool has_crc = options->rc[LINK_FORWARD] != 1 || options->mode == MODE_FULL ||
		       options->mode == MODE_HALF;

	return has_crc || !service_has(options->service, &loopback_option) ||
	       !is_impaired(options, LINK_FORWARD) || !is_impaired(options, LINK_REVERSE) ||
	       fail_key(error, "link",
			"RC1's lowest rates have no CRC, so loopback at level samples cannot tell "
			"which link spoilt them; measure one link, or use mode full or rc 2");
}

bool cell_options_check(const struct run_options *options, struct error *error)
{
	if (!runs_on_air(options)) {
		return true;
	}
	if (!options->bearer->multiplexed) {
		return fail_key(error, "bearer", "a cell at level samples has only bearer cdma");
	}
	if (options->rc[LINK_FORWARD] > 2) {
		return fail_key(
			error, "rc",
			"a cell at level samples has RC1 and RC2; for RC%u use level frames "
			"or symbols",
			options->rc[LINK_FORWARD]);
	}
	if (options->phy != PHY_CHIPS) {
		return fail_key(error, "phy",
				"level samples is the waveform, which is phy chips; leave phy out");
	}
	if (!runs_in_band(options)) {
		return fail_key(
			error, "signalling",
			"at level samples every message goes in band; leave signalling out");
	}
	return check_loopback(options, error) && check_shares(options, error);
}
