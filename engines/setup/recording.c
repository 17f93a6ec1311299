#include "engines/setup/recording.h"

bool iq_link_check(const struct iq_link *link, struct error *error)
{
	const struct run_options *options = &link->options;

	if (options->phy != PHY_CHIPS) {
		return fail_key(error, "phy", IQ_NEEDS_WAVEFORM);
	}
	if (options->link == LINKS_BOTH) {
		return fail_key(error, "link",
				"a recording holds one link; use forward or reverse");
	}
	if (!options->service->options[0]->skip) {
		return fail_key(error, "service", "a recording holds mso, tdso or loopback");
	}
	if (options->service->options[0]->lag && options->link == LINKS_REVERSE) {
		return fail_key(error, "service",
				"the reverse link of a loopback returns what the mobile received, "
				"which a recording does not tell; use the forward link, or mso");
	}
	return !options->tdso.test.random_activity ||
	       fail_key(error, "markov",
			"random frame activity depends on when the call was connected, which a "
			"recording does not tell; use on-off");
}

struct iq_settings iq_settings(const struct iq_link *link)
{
	struct iq_settings settings = { .run = run_settings(&link->options),
					.frame_offset = link->frame_offset };

	settings.radio = settings.run.air.links[link->options.link];
	settings.radio.pilot_pn = link->pilot_pn;
	settings.radio.walsh = link->walsh;
	settings.radio.first_frame = link->options.start_frame;
	settings.radio.frames = link->options.frames;
	return settings;
}
