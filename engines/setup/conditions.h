/* When a run option applies. Each row of config/option_table.c names one of these, or none. */
#pragma once

#include "engines/setup/options.h"

struct option_condition {
	/* It may read what run_options_choose() fills in, but not run_options_complete(). */
	bool (*holds)(const struct run_options *options);
	const char *needs; /* goes on from "this has no effect without"; NULL if it has a refusal */
	const struct option_condition *within; /* must hold too, and is asked first; or NULL */
	/* Where only such conditions fail, a stored run names the option with the value in force.
	 */
	bool stays_listed;
	const char *refusal;
};

/* The outermost condition that fails, or NULL. */
const struct option_condition *condition_unmet(const struct option_condition *condition,
					       const struct run_options *options);
bool condition_lists(const struct option_condition *condition, const struct run_options *options);

extern const struct option_condition with_bearer_rates, with_cdma, with_told_timers;
extern const struct option_condition with_samples, with_page, with_idle_orders,
	with_forward_samples;
extern const struct option_condition with_ebnt, with_forward_ebnt, with_reverse_ebnt;
extern const struct option_condition with_symbol_snr, with_ec_ior, with_lab_units, with_antennas;
extern const struct option_condition with_fading, with_speed, with_doppler, with_carrier;
extern const struct option_condition with_k_factor;
extern const struct option_condition with_substreams, with_circuit, with_bursts, with_multislot;
extern const struct option_condition with_sch, with_sch_ebnt, with_sch_share;
extern const struct option_condition with_tdso, with_cdma_tdso, with_random_data, with_on_off;
extern const struct option_condition with_markov, with_duty;
extern const struct option_condition with_traffic_chips, with_power_control, with_modelled_loop;
extern const struct option_condition with_forward_bits;
