#include "engines/setup/circuit_rules.h"

#include <math.h>

#include "engines/setup/bearer_rules.h"

bool runs_on_circuit(const struct run_options *options)
{
	return options->bearer->max_substreams > 0;
}

bool circuit_options_complete(struct run_options *options, struct error *error)
{
	struct circuit_impairments *circuit = &options->circuit;

	if (runs_on_circuit(options)) {
		options->ebnt_db[LINK_FORWARD] = options->ebnt_db[LINK_REVERSE] = INFINITY;
	}
	if (!runs_on_circuit(options) || options->phy == PHY_IDEAL) {
		*circuit = (struct circuit_impairments){ 0 };
		return true;
	}
	circuit->skew_ms *= options->substreams > 1;
	unsigned most_ms = bearer_sizes(options).max_skew_ms;

	return circuit->skew_ms <= most_ms ||
	       fail(error,
		    "skew-ms: a receiver can undo 15 frames, which is %u ms at %s bit/s in %u "
		    "substreams",
		    most_ms, options->bearer_rate, options->substreams);
}
