#include "engines/setup/waveform_rules.h"

#include <math.h>

#include "engines/phy/is95/format.h"
#include "engines/phy/is95/hpsk.h"
#include "engines/setup/channels.h"
#include "engines/setup/levels.h"

static bool check_formats(const struct run_options *options, struct error *error)
{
	if (options->rc[LINK_FORWARD] > IS95_MAX_FORWARD_RC) {
		return fail_key(error, "phy",
				"the waveform has one carrier, and so RC1 to RC5; for RC%u use phy "
				"coded",
				options->rc[LINK_FORWARD]);
	}
	if (options->channels & CHANNEL_BIT(CHANNEL_SCH1) && run_measures(options, LINK_REVERSE) &&
	    highest_sch_rate(&options->sch) > HPSK_MOST_SCH1_MULTIPLE) {
		return fail_key(
			error, "sch-rate",
			"on the reverse waveform sch1 has no Walsh function above %dx; use a "
			"lower rate, sch0 alone, or phy coded at level frames",
			HPSK_MOST_SCH1_MULTIPLE);
	}
	if (options->frame_ms == 5) {
		return fail_key(
			error, "frame-ms",
			"the waveform has 20 ms frames; for 5 ms use phy coded at level frames");
	}
	return !run_has_sch(options) || options->sch.frame_ms == 20 ||
	       fail_key(error, "sch-frame-ms",
			"the waveform has 20 ms frames; for %u ms use phy coded at level frames",
			options->sch.frame_ms);
}

static bool check_channels(const struct run_options *options, enum link_id link,
			   struct error *error)
{
	const bool alone = !(options->channels & ~SCH_CHANNELS);
	const bool noisy = isfinite(run_ebnt_db(options, link, CHANNEL_FCH));
	const bool sch_noisy = isfinite(run_ebnt_db(options, link, CHANNEL_SCH0));

	if (alone && options->power.on) {
		return fail_key(error, "channels",
				"power control goes by the errors of the fch or the dcch; measure "
				"one of them too");
	}
	return noisy == sch_noisy || (alone && sch_noisy) ||
	       fail_key(
		       error, noisy ? "sch-ebnt" : "ebnt",
		       "on the waveform a link's channels share its noise; give the %s a level too",
		       noisy ? "SCH" : "fch or dcch");
}

bool waveform_options_check(const struct run_options *options, struct error *error)
{
	if (options->phy != PHY_CHIPS) {
		return true;
	}
	for (enum link_id link = 0; link < LINK_COUNT && run_has_sch(options); link++) {
		if (link_channels(options, link) & SCH_CHANNELS &&
		    !check_channels(options, link, error)) {
			return false;
		}
	}
	return check_formats(options, error);
}
