#include "daemon/cli/text/circuit_text.h"

#include "config/option_syntax.h"

struct phrase describe_circuit(const struct run_options *options)
{
	const struct circuit_impairments *circuit = &options->circuit;
	struct phrase phrase = { "" };

	if (!option_in_effect(options, "inject-ber")) {
		return phrase;
	}
	phrase_add(&phrase, "circuit with BER %g", circuit->ber);
	if (circuit->bursts > 0) {
		phrase_add(&phrase, ", bursts of %u octets in %g %% of frames",
			   circuit->burst_octets, 100 * circuit->bursts);
	}
	if (circuit->slips > 0) {
		phrase_add(&phrase, ", slips in %g %% of frames", 100 * circuit->slips);
	}
	if (circuit->slip_every) {
		phrase_add(&phrase, ", one slip in %" PRId64 " frames", circuit->slip_every);
	}
	if (circuit->skew_ms) {
		phrase_add(&phrase, ", %u ms of skew", circuit->skew_ms);
	}
	return phrase;
}

struct phrase brief_circuit(const struct circuit_impairments *circuit)
{
	struct phrase phrase = { "" };

	if (circuit->ber > 0) {
		phrase_add(&phrase, " BER %g", circuit->ber);
	}
	if (circuit->bursts > 0) {
		phrase_add(&phrase, " bursts %g%% x %u", 100 * circuit->bursts,
			   circuit->burst_octets);
	}
	if (circuit->slips > 0) {
		phrase_add(&phrase, " slips %g%%", 100 * circuit->slips);
	}
	if (circuit->slip_every) {
		phrase_add(&phrase, " slip 1/%" PRId64, circuit->slip_every);
	}
	if (circuit->skew_ms) {
		phrase_add(&phrase, " skew %u ms", circuit->skew_ms);
	}
	return phrase;
}
