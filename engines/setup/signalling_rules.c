#include "engines/setup/signalling_rules.h"

#include "engines/service/tdso.h"
#include "engines/setup/bearer_rules.h"

bool signalling_options_check(const struct run_options *options, struct error *error)
{
	const struct call_timers *timers = &options->timers;

	if (!runs_in_band(options)) {
		return true;
	}
	if (!options->bearer->multiplexed) {
		return fail(error,
			    "signalling: %s has no multiplex sublayer to carry messages; use "
			    "signalling direct",
			    options->bearer->name);
	}
	if (options->frame_ms == 5 && service_has(options->service, &tdso_option)) {
		return fail(error, "signalling: 5 ms frames have no room for messages; use "
				   "signalling direct, or frame-ms 20");
	}
	if (options->sch.change_count) {
		return fail(error, "sch-change: in band an assignment can come after its start "
				   "time; use signalling direct");
	}
	if (timers->fade_frames && timers->fade_frames < timers->resume_frames) {
		return fail(error,
			    "fade-frames: the timer would expire before resume-frames (%u) "
			    "good frames could restart it",
			    timers->resume_frames);
	}
	return true;
}
