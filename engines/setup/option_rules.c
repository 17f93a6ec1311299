#include "engines/setup/options.h"

#include <math.h>

#include "engines/service/loopback.h"
#include "engines/service/tdso.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/cell_rules.h"
#include "engines/setup/channels.h"
#include "engines/setup/levels.h"
#include "engines/setup/method.h"
#include "engines/setup/waveform_rules.h"

const char *const interface_names[] = { "frames", "symbols", "samples", "auto", NULL };

bool run_has_tdso(const struct run_options *options)
{
	return service_has(options->service, &tdso_option);
}

bool run_is_impaired(const struct run_options *options)
{
	const struct circuit_impairments *circuit = &options->circuit;

	return run_has_noise(options) || circuit->ber > 0 || circuit->bursts > 0 ||
	       circuit->slips > 0 || circuit->slip_every;
}

static bool check_rc(const unsigned rc[LINK_COUNT], struct error *error)
{
	unsigned partner = rc_partner(rc[LINK_FORWARD]);

	return rc[LINK_REVERSE] == partner ||
	       fail_key(error, "rc",
			"cdma2000 does not pair forward RC%u with reverse RC%u; use %u/%u",
			rc[LINK_FORWARD], rc[LINK_REVERSE], rc[LINK_FORWARD], partner);
}

/* With p and q as fractions, the duty is q / (p + q) and a burst lasts 1 / p frames. */
static bool activity_from_duty(struct tdso_options *tdso, struct error *error)
{
	double p = round(100 / tdso->burst_frames);
	double q = p * tdso->duty / (1 - tdso->duty);

	if (!(q >= 0.5 && q < 100.5)) {
		return fail_key(error, "duty",
				"with a burst of %g frames, whole percentages give a duty from "
				"%.3g%% to %.3g%%; change either, or use on-off",
				tdso->burst_frames, 100 / (p + 1), 1e4 / (p + 100));
	}
	tdso->test.activity[0] = (uint32_t)p;
	tdso->test.activity[1] = (uint32_t)(q + 0.5);
	return true;
}

static bool complete_tdso(struct run_options *options, struct error *error)
{
	struct tdso_options *tdso = &options->tdso;

	if (!run_has_tdso(options)) {
		*tdso = (struct tdso_options){ 0 };
	}
	if (!tdso->test.random_data) {
		tdso->test.buffer_frames = 0;
	}
	return tdso->duty == 0 || activity_from_duty(tdso, error);
}

bool run_options_complete(struct run_options *options, struct error *error)
{
	if (options->duration_ms) {
		int64_t frame_us = run_frame_us(options);

		options->frames = (options->duration_ms * 1000 + frame_us - 1) / frame_us;
	}
	if (!check_rc(options->rc, error) || !channels_complete(options, error) ||
	    !complete_tdso(options, error)) {
		return false;
	}
	fading_options_complete(&options->fading, options->bearer->carrier_mhz);
	method_complete(options);
	return true;
}

static bool check_phy(const struct run_options *options, struct error *error)
{
	if (options->interface == INTERFACE_SYMBOLS && options->phy != PHY_CODED) {
		return fail_key(error, "phy",
				"%s has no symbols to give a peer at level symbols; use phy coded, "
				"or a peer at level frames",
				phy_names[options->phy]);
	}
	return waveform_options_check(options, error);
}

/* Fading for which a phy would state a wrong FER. */
static bool check_paths(const struct run_options *options, struct error *error)
{
	/* Above it the gain turns so far within a Walsh function that frames fail without noise. */
	const double most_rc2_doppler_hz = 1400;
	const struct fading_profile profile = fading_options_profile(&options->fading);
	const double least_us = options->bearer->resolution_us;

	for (size_t i = 1; options->phy == PHY_CODED && i < profile.count; i++) {
		if (profile.paths[i].delay_us - profile.paths[i - 1].delay_us < least_us - 1e-9) {
			return fail_key(error, "fading",
					"on %s, paths less than %g us apart fade as one, but phy "
					"coded would "
					"count them as diversity; make them one path",
					options->bearer->name, least_us);
		}
	}
	return options->phy != PHY_CHIPS || options->rc[LINK_REVERSE] != 2 ||
	       !run_measures(options, LINK_REVERSE) || profile.doppler_hz <= most_rc2_doppler_hz ||
	       fail_key(error, "fading",
			"the reverse rake follows RC2 up to a Doppler shift of %g Hz, and this is "
			"%.0f Hz; use "
			"rc 1, link forward, or phy coded at level frames",
			most_rc2_doppler_hz, profile.doppler_hz);
}

static bool check_limit(const struct run_options *options, const struct limit *limit,
			struct error *error)
{
	const char *key = limit->is_min ? "min" : "max";
	const struct scope scope = limit->scope;

	if (figure_is_of_study(limit->id)) {
		return fail_key(error, key, "a run has no %s; it is what a %s finds",
				figure_name(limit->id),
				limit->id == FIGURE_LOSS ? "sweep" : "search");
	}
	if (scope.link != SCOPE_ANY && !run_measures(options, (enum link_id)scope.link)) {
		return fail_key(error, key, "the %s link is not measured", link_names[scope.link]);
	}
	return scope.channel == SCOPE_ANY || options->channels & CHANNEL_BIT(scope.channel) ||
	       fail_key(error, key, "%s is not among the channels", channel_names[scope.channel]);
}

static bool check_criteria(const struct run_options *options, struct error *error)
{
	const struct criteria *criteria = &options->criteria;

	for (size_t i = 0; i < criteria->limits.count; i++) {
		if (!check_limit(options, &criteria->limits.items[i], error)) {
			return false;
		}
	}
	if (criteria->min_errors && criteria->limits.count && !criteria_limit_fer(criteria)) {
		return fail_key(error, "min-errors",
				"this has no effect with a limit on a measure, which takes all the "
				"frames; leave one out");
	}
	if (criteria_limit_fer(criteria) && criteria->rule == RULE_FIXED && criteria->min_errors) {
		return fail_key(error, "rule",
				"min-errors has no effect with rule fixed, which takes all the "
				"frames; leave one out");
	}
	return true;
}

static bool check_signalling(const struct run_options *options, struct error *error)
{
	const struct call_timers *timers = &options->timers;

	if (!runs_in_band(options)) {
		return true;
	}
	if (!options->bearer->multiplexed) {
		return fail_key(error, "signalling",
				"%s has no multiplex sublayer to carry messages; use signalling "
				"direct",
				options->bearer->name);
	}
	if (options->frame_ms == 5) {
		return fail_key(error, "signalling",
				"5 ms frames have no room for messages; use signalling direct, or "
				"frame-ms 20");
	}
	if (timers->fade_frames && timers->fade_frames < timers->resume_frames) {
		return fail_key(error, "fade-frames",
				"the timer would expire before resume-frames (%u) good frames "
				"could restart it",
				timers->resume_frames);
	}
	return true;
}

/* The mobile counts wiped frames as errors, and no gain can make up for those. */
static bool check_power_target(const struct run_options *options, struct error *error)
{
	double wiped =
		options->erase + (options->erase_every ? 1.0 / (double)options->erase_every : 0);

	return !options->power.on || !run_measures(options, LINK_FORWARD) ||
	       wiped < options->power.target_fer ||
	       fail_key(error, "power-target-fer",
			"forward power control cannot reach %g%% while %.3g%% of frames are "
			"erased; raise the target, or erase fewer",
			100 * options->power.target_fer, 100 * wiped);
}

bool run_options_check(const struct run_options *options, struct error *error)
{
	return cell_options_check_level(options, error) && check_phy(options, error) &&
	       check_criteria(options, error) && bearer_options_check(options, error) &&
	       fading_options_check(&options->fading, error) && check_paths(options, error) &&
	       levels_check(options, error) && channels_check(options, error) &&
	       cell_options_check(options, error) && check_signalling(options, error) &&
	       check_power_target(options, error);
}

bool run_segments_are_independent(const struct run_options *options, struct error *why)
{
	int segment_frames = SEGMENT_FRAMES * 20 /
			     (int)(options->channels & SCH_CHANNELS ? options->sch.frame_ms : 20);

	if (options->power.on) {
		return fail(why, "power control runs on from one segment to the next");
	}
	if (runs_in_band(options)) {
		return fail(why, "in-band messages reach from one segment into the next");
	}
	if (criteria_have_limit(&options->criteria)) {
		return fail(why, "%s is judged on the run as a whole",
			    options->criteria.max_fer > 0 ? "max-fer" : "a limit");
	}
	if (options->criteria.min_errors) {
		return fail(why, "min-errors counts across segments");
	}
	if (options->criteria.bursty) {
		return fail(why, "error-model bursty%s takes its intervals from all the segments",
			    options->fading.kind ? ", as in fading," : "");
	}
	if (options->erase_every && segment_frames % options->erase_every) {
		return fail(why, "erase-every counts across segments, unless it divides %d",
			    segment_frames);
	}
	bool random_activity = options->tdso.test.random_activity;

	for (size_t i = 0; i < options->changes.count; i++) {
		random_activity |= options->changes.list[i].plan.tdso.random_activity;
	}
	if (run_has_tdso(options) && random_activity) {
		return fail(why, "random frame activity runs on from one segment to the next");
	}
	if (options->changes.count && options->changes.list[options->changes.count - 1].segment) {
		return fail(why, "test-change changes the test on the way");
	}
	if (options->tdso.proposals == PROPOSALS_ACCEPT || options->sch.change_count) {
		return fail(why, "%s changes the test on the way",
			    options->sch.change_count ? "sch-change" : "a proposal");
	}
	if (bearer_describe(options).latency) {
		return fail(why, "the blocks of %s reach into later frames", options->bearer->name);
	}
	if (service_has(options->service, &loopback_option)) {
		return fail(why, "a looped frame comes back in another segment");
	}
	return true;
}
