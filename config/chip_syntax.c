#include "config/chip_syntax.h"

#include "config/common_syntax.h"
#include "config/values.h"
#include "engines/setup/bearer_rules.h"

#define MIN_TARGET 1e-4
#define MAX_TARGET 0.5
#define MIN_STEP_DB 0.1
#define MAX_STEP_DB 4
#define MAX_BIT_ERRORS 0.4

static bool parse_control(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	static const char *const words[] = { "off", "on", "false", "true", "no", "yes", NULL };
	int index = name_index(words, text);

	options->power.on = index % 2 == 1;
	return index >= 0 || fail(error, "expected on or off, got \"%s\"", SHOWN(text));
}

static json_t *write_control(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->power.on ? "on" : "off");
}

static bool parse_target(const struct option_row *row UNUSED, const char *text,
			 struct run_options *options, struct error *error)
{
	double *target = &options->power.target_fer;

	return parse_probability(text, target, error) &&
	       ((*target >= MIN_TARGET && *target <= MAX_TARGET) ||
		fail(error, "expected 0.01%% to 50%%, such as 1%% or 0.01, got \"%s\"",
		     SHOWN(text)));
}

static bool parse_step(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	return parse_decibels(text, MIN_STEP_DB, MAX_STEP_DB, &options->power.step_db, error);
}

static bool parse_errors(const struct option_row *row UNUSED, const char *text,
			 struct run_options *options, struct error *error)
{
	return parse_probability(text, &options->power.bit_errors, error) &&
	       (options->power.bit_errors <= MAX_BIT_ERRORS ||
		fail(error, "expected 0 to 40%%, such as 4%% or 0.04, got \"%s\"", SHOWN(text)));
}

const struct option_type power_control_type = { parse_control, write_control };
const struct option_type power_target_type = { parse_target, option_write_real };
const struct option_type power_step_type = { parse_step, option_write_real };
const struct option_type power_errors_type = { parse_errors, option_write_real };

static bool has_antennas(const struct run_options *options)
{
	return options->phy != PHY_IDEAL && run_can_fade(options) &&
	       run_measures(options, LINK_REVERSE);
}

static bool has_traffic_chips(const struct run_options *options)
{
	return options->phy == PHY_CHIPS && runs_on_cdma(options);
}

static bool has_power_control(const struct run_options *options)
{
	return options->power.on;
}

static bool has_reverse_power_control(const struct run_options *options)
{
	return options->power.on && run_measures(options, LINK_REVERSE);
}

const struct option_condition with_antennas = { has_antennas, "a reverse link over the air" };
const struct option_condition with_traffic_chips = { has_traffic_chips,
						     "phy chips and bearer cdma" };
const struct option_condition with_power_control = { has_power_control,
						     "power-control on, at phy chips" };
const struct option_condition with_reverse_power_control = {
	has_reverse_power_control, "power-control on and the reverse link"
};
