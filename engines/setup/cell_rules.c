#include "engines/setup/cell_rules.h"

#include <math.h>

#include "engines/air/levels.h"
#include "engines/air/reverse_gains.h"
#include "engines/base/maths.h"
#include "engines/mobile/codes.h"
#include "engines/service/loopback.h"
#include "engines/setup/channels.h"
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

/* The call's channels on a link, with any SCHs at this rate. */
static struct is95_channel codes_at(const struct run_options *options, enum link_id link,
				    unsigned sch_rate, struct traffic_code codes[CHANNEL_COUNT])
{
	const struct service_config config = channels_config(options, NULL);
	struct channel_layout layouts[CHANNEL_COUNT];

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		layouts[id] = layout_of(&config, link, id, sch_rate);
	}
	codes_of_layouts(layouts, codes);
	return (struct is95_channel){ link, options->rc[link],
				      .id = layout_for_signalling(&config, link).channel };
}

/* The noise suits the SCHs' highest rate, and stays as it is at the others. */
struct cell_levels cell_levels_of(const struct run_options *options)
{
	struct cell_levels cell = { 0 };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct propagation propagation = run_propagation(options, link);
		struct traffic_code codes[CHANNEL_COUNT];
		const struct is95_channel primary =
			codes_at(options, link, highest_sch_rate(&options->sch), codes);
		struct asked_level asked[CHANNEL_COUNT] = { 0 };
		struct air_levels levels[CHANNEL_COUNT] = { 0 };

		/* The reverse noise counts against the primary channel. */
		for (enum channel_id id = primary.id;
		     id < (link == LINK_FORWARD ? CHANNEL_COUNT : primary.id + 1); id++) {
			asked[id] =
				(struct asked_level){ traffic_channel_of(&primary, id, codes[id]),
						      run_ebnt_db(options, link, id) };
		}
		air_share_levels(asked, CHANNEL_COUNT, &propagation, levels);
		cell.noise[link] = levels[primary.id].noise;
		for (enum channel_id id = 0; link == LINK_FORWARD && id < CHANNEL_COUNT; id++) {
			cell.shares[id] = levels[id].traffic / MAX(codes[id].multiple, 1);
			cell.total += levels[id].traffic;
		}
	}
	return cell;
}

void cell_sch_gains(const struct run_options *options, int gains[SCH_RATE_COUNT])
{
	const enum channel_id sch =
		options->channels & CHANNEL_BIT(CHANNEL_SCH0) ? CHANNEL_SCH0 : CHANNEL_SCH1;
	const double above_db = run_ebnt_db(options, LINK_REVERSE, sch) -
				run_ebnt_db(options, LINK_REVERSE, CHANNEL_FCH);

	for (unsigned i = 0; i < SCH_RATE_COUNT; i++) {
		struct traffic_code codes[CHANNEL_COUNT];
		const struct is95_channel primary = codes_at(options, LINK_REVERSE, 1U << i, codes);

		gains[i] = 0;
		if (codes[sch].multiple && isfinite(above_db)) {
			gains[i] = (int)lround(
				8 * (above_db - reverse_ebnt_offset_db(&primary, codes, sch)));
		}
	}
}

static bool check_shares(const struct run_options *options, struct error *error)
{
	const struct cell_options *cell = &options->cell;
	const struct cell_levels levels = cell_levels_of(options);
	double traffic = levels.noise[LINK_FORWARD] > 0 ? levels.total : 0;
	double common = db_to_ratio(cell->pilot_db) + db_to_ratio(cell->sync_db) +
			db_to_ratio(cell->paging_db);

	return common + traffic <= 1 ||
	       fail_key(error, run_in_lab_units(options) ? "ec-ior" : "pilot-ec-ior",
			"the shares of Ior add up to more than 1: the pilot, sync and paging "
			"channels have %.3f and the traffic channel%s %.3f",
			common, options->channels == CHANNEL_BIT(CHANNEL_FCH) ? "" : "s", traffic);
}

static bool can_have_rate(const struct run_options *options, unsigned rate)
{
	bool has = rate == options->sch.rate ||
		   (rate < options->sch.rate && run_takes_sch_request(options));

	for (size_t i = 0; i < options->sch.change_count; i++) {
		has |= rate == options->sch.changes[i].rate;
	}
	return has;
}

/* A mobile sets a reverse SCH by the standard's gains, which the cell can only adjust. */
static bool check_reverse_sch(const struct run_options *options, struct error *error)
{
	int gains[SCH_RATE_COUNT];

	if (link_channels(options, LINK_REVERSE) & SCH_CHANNELS &&
	    isinf(run_ebnt_db(options, LINK_REVERSE, CHANNEL_FCH)) &&
	    isfinite(run_ebnt_db(options, LINK_REVERSE, CHANNEL_SCH0))) {
		return fail_key(error, "ebnt",
				"at level samples a reverse SCH's power follows that of the fch or "
				"dcch; give those a level too");
	}
	cell_sch_gains(options, gains);
	for (unsigned i = 0; i < SCH_RATE_COUNT; i++) {
		const double nominal_db =
			run_ebnt_db(options, LINK_REVERSE, CHANNEL_SCH0) - gains[i] / 8.0;

		if (can_have_rate(options, 1U << i) &&
		    (gains[i] < SCH_LOWEST_GAIN || gains[i] > SCH_HIGHEST_GAIN)) {
			return fail_key(
				error, "sch-ebnt",
				"beside that reverse Eb/Nt, RLGAIN_SCH_PILOT can give a %ux "
				"SCH from %.1f to %.1f dB",
				1U << i, ceil(10 * nominal_db + 1.25 * SCH_LOWEST_GAIN) / 10,
				floor(10 * nominal_db + 1.25 * SCH_HIGHEST_GAIN) / 10);
		}
	}
	return true;
}

/* The mobile's outer loop can be given only the targets of a table. */
static bool check_target(const struct run_options *options, struct error *error)
{
	const double target = options->power.target_fer;
	const double nearest = fpc_target_fer(fpc_fer_code(target));

	return !run_measures(options, LINK_FORWARD) || fabs(target - nearest) < 1e-9 ||
	       forward_control_of(&options->power, options->rc[LINK_FORWARD]).mode != FPC_FAST ||
	       fail_key(error, "power-target-fer",
			"FPC_FCH_FER cannot tell a mobile that target; the nearest is %g%%",
			100 * nearest);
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

/* A direction restates the SCHs, so it would have to wait for a change that is sent far ahead. */
static bool check_handoff(const struct run_options *options, struct error *error)
{
	return !handoff_fades(options->cell.handoff) || !options->sch.change_count ||
	       fail_key(error, "handoff", "the sectors cannot fade while an SCH changes its rate");
}

bool cell_options_check_level(const struct run_options *options, struct error *error)
{
	if (!runs_on_air(options)) {
		return true;
	}
	if (!options->bearer->multiplexed) {
		return fail_key(error, "bearer", "a cell at level samples has only bearer cdma");
	}
	if (options->rc[LINK_FORWARD] > IS95_MAX_FORWARD_RC) {
		return fail_key(error, "rc",
				"a cell at level samples has RC1 to RC5; for RC%u use level frames "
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
	return true;
}

bool cell_options_check(const struct run_options *options, struct error *error)
{
	return !runs_on_air(options) ||
	       (check_loopback(options, error) && check_handoff(options, error) &&
		check_shares(options, error) && check_reverse_sch(options, error) &&
		check_target(options, error));
}
