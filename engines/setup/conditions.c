#include "engines/setup/conditions.h"

#include <math.h>

#include "engines/setup/channels.h"
#include "engines/setup/levels.h"

#define AT_IDEAL "this has no effect at phy ideal, where bits pass untouched; use phy coded"
#define NOT_BOTH(one, other) "give either " one " or " other ", not both"
#define OWN_FADING "fading rayleigh, rician or your own paths"
#define TDSO "service tdso or mso+tdso"

const struct option_condition *condition_unmet(const struct option_condition *condition,
					       const struct run_options *options)
{
	if (!condition) {
		return NULL;
	}
	const struct option_condition *outer = condition_unmet(condition->within, options);

	return outer || condition->holds(options) ? outer : condition;
}

bool condition_lists(const struct option_condition *condition, const struct run_options *options)
{
	return !condition || (condition_lists(condition->within, options) &&
			      (condition->stays_listed || condition->holds(options)));
}

static bool has_rates(const struct run_options *options)
{
	return options->bearer->rates != NULL;
}

static bool is_multiplexed(const struct run_options *options)
{
	return options->bearer->multiplexed;
}

const struct option_condition with_bearer_rates = {
	has_rates, .needs = "a bearer for which \"tbsc bearers\" lists rates"
};
const struct option_condition with_cdma = { is_multiplexed, .needs = "bearer cdma" };

static bool runs_over_records(const struct run_options *options)
{
	return !runs_on_air(options);
}

static bool is_paged(const struct run_options *options)
{
	return options->cell.origin == ORIGIN_CELL;
}

static bool has_idle_orders(const struct run_options *options)
{
	return options->cell.idle_orders > 0;
}

static bool measures_forward(const struct run_options *options)
{
	return run_measures(options, LINK_FORWARD);
}

static const struct option_condition with_in_band = { runs_in_band, .needs = "signalling in-band" };
const struct option_condition with_told_timers = {
	runs_over_records, .refusal = "at level samples both ends keep to the standard's timers",
	.within = &with_in_band
};
const struct option_condition with_samples = { runs_on_air, .needs = "level samples" };
const struct option_condition with_page = { is_paged, .needs = "origin cell",
					    .within = &with_samples };
const struct option_condition with_idle_orders = { has_idle_orders, .needs = "idle-orders",
						   .within = &with_page };
const struct option_condition with_forward_samples = { measures_forward,
						       .needs = "the forward link",
						       .within = &with_samples };

static bool goes_over_air(const struct run_options *options)
{
	return !options->bearer->circuit;
}

static bool is_not_ideal(const struct run_options *options)
{
	return options->phy != PHY_IDEAL;
}

static bool is_not_by_symbols(const struct run_options *options)
{
	return !run_by_symbol_snr(options);
}

static bool leaves_link_to_ebnt(const struct run_options *options)
{
	return !run_in_lab_units(options) || options->link == LINKS_BOTH;
}

static bool is_not_in_lab_units(const struct run_options *options)
{
	return !run_in_lab_units(options);
}

/* A run may give both levels and choose a link, but not put its only noise on the other. */
static bool forward_or_noisy(const struct run_options *options)
{
	return run_measures(options, LINK_FORWARD) || run_has_noise(options);
}

static bool reverse_or_noisy(const struct run_options *options)
{
	return run_measures(options, LINK_REVERSE) || run_has_noise(options);
}

static bool has_block_symbols(const struct run_options *options)
{
	return !options->bearer->multiplexed;
}

static bool can_share_ior(const struct run_options *options)
{
	return options->bearer->shares_ior && run_measures(options, LINK_FORWARD);
}

static bool has_antennas(const struct run_options *options)
{
	return options->phy != PHY_IDEAL && run_measures(options, LINK_REVERSE);
}

static const struct option_condition with_air = { goes_over_air,
						  .needs = "a bearer that goes over the air" };
static const struct option_condition with_radio = { is_not_ideal, .refusal = AT_IDEAL,
						    .within = &with_air, .stays_listed = true };
static const struct option_condition with_bit_level = { is_not_by_symbols,
							.refusal = NOT_BOTH("ebnt", "symbol-snr"),
							.within = &with_radio,
							.stays_listed = true };
const struct option_condition with_ebnt = { leaves_link_to_ebnt,
					    .refusal = NOT_BOTH("ebnt", "ec-ior"),
					    .within = &with_bit_level, .stays_listed = true };
static const struct option_condition with_forward = { forward_or_noisy, .needs = "the forward link",
						      .within = &with_bit_level,
						      .stays_listed = true };
const struct option_condition with_forward_ebnt = { is_not_in_lab_units,
						    .refusal = NOT_BOTH("forward-ebnt", "ec-ior"),
						    .within = &with_forward, .stays_listed = true };
const struct option_condition with_reverse_ebnt = { reverse_or_noisy, .needs = "the reverse link",
						    .within = &with_bit_level,
						    .stays_listed = true };
const struct option_condition with_symbol_snr = { has_block_symbols,
						  .needs = "a GMR-1 bearer or is95-access",
						  .within = &with_radio };
const struct option_condition with_ec_ior = { can_share_ior, .needs = "the forward link of cdma",
					      .within = &with_radio };
const struct option_condition with_lab_units = { run_in_lab_units, .needs = "ec-ior",
						 .within = &with_air };
const struct option_condition with_antennas = { has_antennas,
						.needs = "a reverse link over the air",
						.within = &with_air };

/* No fade harms code symbols without noise. At chips the receiver has to follow it. */
static bool can_feel_fading(const struct run_options *options)
{
	return options->phy != PHY_CODED || !criteria_have_limit(&options->criteria) ||
	       run_has_noise(options);
}

static bool has_speed(const struct run_options *options)
{
	return fading_is_own(&options->fading) && !options->fading.by_doppler;
}

static bool has_doppler(const struct run_options *options)
{
	return fading_is_own(&options->fading) && options->fading.by_doppler;
}

static bool has_carrier(const struct run_options *options)
{
	return options->fading.kind != FADING_NONE && !has_doppler(options);
}

static bool can_have_direct_ray(const struct run_options *options)
{
	return options->fading.kind >= FADING_RICIAN;
}

const struct option_condition with_fading = {
	can_feel_fading, .needs = "noise, such as ebnt 8, so any link would pass max-fer",
	.within = &with_radio, .stays_listed = true
};
const struct option_condition with_speed = { has_speed, .needs = OWN_FADING,
					     .within = &with_fading };
const struct option_condition with_doppler = { has_doppler, .needs = OWN_FADING,
					       .within = &with_fading };
const struct option_condition with_carrier = { has_carrier, .needs = "fading at a speed in km/h",
					       .within = &with_fading };
const struct option_condition with_k_factor = { can_have_direct_ray,
						.needs = "fading rician or your own paths",
						.within = &with_fading };

static bool is_circuit(const struct run_options *options)
{
	return options->bearer->circuit;
}

static bool has_bursts(const struct run_options *options)
{
	return options->circuit.bursts > 0;
}

static bool is_multislot(const struct run_options *options)
{
	return options->substreams > 1;
}

const struct option_condition with_substreams = { is_circuit, .needs = "a GSM bearer" };
const struct option_condition with_circuit = { is_not_ideal, .needs = "a GSM bearer at phy coded",
					       .within = &with_substreams };
const struct option_condition with_bursts = { has_bursts, .needs = "inject-bursts",
					      .within = &with_circuit };
const struct option_condition with_multislot = { is_multislot, .needs = "two substreams or more",
						 .within = &with_circuit };

static bool sch_level_is_possible(const struct run_options *options)
{
	return options->phy != PHY_IDEAL || isinf(options->levels.sch_ebnt_db);
}

static bool is_not_by_sch_share(const struct run_options *options)
{
	return !run_by_sch_share(options);
}

/* A share that is given with both links is not dropped: levels_check() refuses it. */
static bool can_have_sch_share(const struct run_options *options)
{
	return (run_in_lab_units(options) &&
		(options->link == LINKS_FORWARD || options->sch.link == LINKS_FORWARD)) ||
	       run_by_sch_share(options);
}

const struct option_condition with_sch = { run_has_sch,
					   .needs = "an SCH, as in channels fch,sch0" };
static const struct option_condition with_sch_radio = { sch_level_is_possible, .refusal = AT_IDEAL,
							.within = &with_sch, .stays_listed = true };
const struct option_condition with_sch_ebnt = { is_not_by_sch_share,
						.refusal = NOT_BOTH("sch-ebnt", "sch-ec-ior"),
						.within = &with_sch_radio, .stays_listed = true };
const struct option_condition with_sch_share = { can_have_sch_share,
						 .needs = "ec-ior, an SCH and link forward",
						 .within = &with_sch };

static bool has_random_data(const struct run_options *options)
{
	return options->tdso.test.random_data;
}

static bool has_on_off(const struct run_options *options)
{
	return !options->tdso.test.random_activity;
}

static bool has_markov(const struct run_options *options)
{
	return options->tdso.test.random_activity;
}

static bool has_duty(const struct run_options *options)
{
	return options->tdso.duty > 0;
}

const struct option_condition with_tdso = { run_has_tdso, .needs = TDSO };
const struct option_condition with_cdma_tdso = { is_multiplexed, .needs = "bearer cdma",
						 .within = &with_tdso };
const struct option_condition with_random_data = { has_random_data, .needs = "pattern random",
						   .within = &with_tdso };
const struct option_condition with_on_off = { has_on_off, .needs = "fixed activity",
					      .within = &with_tdso };
const struct option_condition with_markov = { has_markov, .needs = "random activity",
					      .within = &with_tdso };
const struct option_condition with_duty = { has_duty, .needs = "a duty", .within = &with_tdso };

static bool can_control_power(const struct run_options *options)
{
	return options->phy == PHY_CHIPS && options->bearer->power_control;
}

static bool has_power_control(const struct run_options *options)
{
	return options->power.on;
}

static bool has_forward_bits(const struct run_options *options)
{
	return run_measures(options, LINK_FORWARD) && options->rc[LINK_FORWARD] >= 3;
}

static bool has_power_bits(const struct run_options *options)
{
	return run_measures(options, LINK_REVERSE) || has_forward_bits(options);
}

const struct option_condition with_traffic_chips = { can_control_power,
						     .needs = "phy chips and bearer cdma" };
const struct option_condition with_power_control = { has_power_control, .needs = "power-control on",
						     .within = &with_traffic_chips };
const struct option_condition with_forward_bits = { has_forward_bits,
						    .needs = "the forward link of RC3 to RC5",
						    .within = &with_power_control };
static const struct option_condition with_power_bits = { has_power_bits,
							 .needs = "the reverse link or RC3 to RC5",
							 .within = &with_power_control };
const struct option_condition with_modelled_loop = {
	runs_over_records, .refusal = "at level samples the loop runs on the mobile's real bits",
	.within = &with_power_bits
};
