#include "config/circuit_syntax.h"

#include "config/common_syntax.h"
#include "config/values.h"
#include "engines/setup/circuit_rules.h"

static bool parse_ber(const struct option_row *row, const char *text, struct run_options *options,
		      struct error *error)
{
	double *ber = option_field(row, options);

	return parse_probability(same_name(text, "none") ? "0" : text, ber, error) &&
	       (*ber <= CIRCUIT_MAX_BER ||
		fail(error, "expected at most 0.5, which is pure noise, such as 1e-4, got \"%s\"",
		     SHOWN(text)));
}

const struct option_type ber_type = { parse_ber, option_write_real };

static bool has_circuit(const struct run_options *options)
{
	return runs_on_circuit(options) && options->phy != PHY_IDEAL;
}

static bool has_bursts(const struct run_options *options)
{
	return options->circuit.bursts > 0;
}

static bool is_multislot(const struct run_options *options)
{
	return has_circuit(options) && options->substreams > 1;
}

const struct option_condition with_circuit = { has_circuit, "a GSM bearer at phy coded" };
const struct option_condition with_circuit_bursts = { has_bursts, "inject-bursts" };
const struct option_condition with_multislot = {
	is_multislot, "a GSM bearer at phy coded with two substreams or more"
};
