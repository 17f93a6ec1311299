#include "engines/setup/options.h"

#include <math.h>

#include "engines/service/loopback.h"
#include "engines/service/tdso.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/channels.h"
#include "engines/setup/chip_rules.h"
#include "engines/setup/circuit_rules.h"
#include "engines/setup/method.h"
#include "engines/setup/signalling_rules.h"

const char *const level_names[] = { "frames", "symbols", "auto", NULL };

static bool check_rc(const unsigned rc[LINK_COUNT], struct error *error)
{
	if (!rc_rate_set(LINK_FORWARD, rc[LINK_FORWARD])) {
		return fail(error, "rc: cdma2000 has no forward RC%u; it has RC1 to RC9",
			    rc[LINK_FORWARD]);
	}
	unsigned partner = rc_partner(rc[LINK_FORWARD]);

	if (rc[LINK_REVERSE] != partner) {
		return fail(error,
			    "rc: cdma2000 does not pair forward RC%u with reverse RC%u; use %u/%u",
			    rc[LINK_FORWARD], rc[LINK_REVERSE], rc[LINK_FORWARD], partner);
	}
	return true;
}

static bool check_criteria(const struct criteria *criteria, struct error *error)
{
	if (criteria->max_fer > 0 && criteria->rule == RULE_FIXED && criteria->min_errors) {
		return fail(error, "min-errors has no effect with rule fixed, which takes all the "
				   "frames; leave one out");
	}
	return true;
}

/* With p and q as fractions, the duty is q / (p + q) and a burst lasts 1 / p frames. */
static bool activity_from_duty(struct tdso_options *tdso, struct error *error)
{
	double p = 100 / tdso->burst_frames;
	double q = floor(p + 0.5) * tdso->duty / (1 - tdso->duty);

	if (!(q >= 0.5 && q < 100.5)) {
		return fail(error,
			    "duty: with a burst of %g frames, whole percentages give a duty from "
			    "%.3g%% to %.3g%%; change either, or use on-off",
			    tdso->burst_frames, 100 / (floor(p + 0.5) + 1),
			    1e4 / (floor(p + 0.5) + 100));
	}
	tdso->test.activity[0] = (uint32_t)(p + 0.5);
	tdso->test.activity[1] = (uint32_t)(q + 0.5);
	return true;
}

bool run_has_noise_or_fading(const struct run_options *options)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(options, link) && isfinite(options->ebnt_db[link])) {
			return true;
		}
	}
	return isfinite(options->sch.ebnt_db) || isfinite(options->symbol_snr_db) ||
	       run_in_lab_units(options) || options->fading.kind != FADING_NONE;
}

static void drop_noise_and_fading(struct run_options *options)
{
	options->ebnt_db[LINK_FORWARD] = options->ebnt_db[LINK_REVERSE] = INFINITY;
	options->sch.ebnt_db = isfinite(options->sch.ebnt_db) ? NAN : options->sch.ebnt_db;
	options->symbol_snr_db = INFINITY;
	options->lab.ec_ior_db = NAN;
	options->fading = (struct fading_options){ 0 };
}

bool run_options_complete(struct run_options *options, struct error *error)
{
	struct tdso_test *test = &options->tdso.test;

	if (options->phy == PHY_IDEAL) {
		drop_noise_and_fading(options);
	}
	if (!bearer_options_complete(options, error) || !circuit_options_complete(options, error)) {
		return false;
	}
	if (options->duration_ms) {
		int64_t frame_us = run_frame_us(options);

		options->frames = (options->duration_ms * 1000 + frame_us - 1) / frame_us;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (!run_measures(options, link)) {
			options->ebnt_db[link] = INFINITY;
		}
	}
	if (!service_has(options->service, &tdso_option)) {
		options->tdso = (struct tdso_options){ 0 };
	}
	chip_options_complete(options);
	test->buffer_frames *= test->random_data;
	if (!check_rc(options->rc, error) || !channels_complete(options, error) ||
	    !fading_options_complete(options, error) ||
	    (options->tdso.duty != 0 && !activity_from_duty(&options->tdso, error))) {
		return false;
	}
	method_complete(options);
	return true;
}

static bool check_level(enum peer_level level, enum phy_model phy, struct error *error)
{
	return level != LEVEL_SYMBOLS || phy == PHY_CODED ||
	       fail(error,
		    "phy: %s has no symbols to give a peer at level symbols; use phy "
		    "coded, or a peer at level frames",
		    phy_names[phy]);
}

bool run_options_check(const struct run_options *options, struct error *error)
{
	return check_level(options->level, options->phy, error) && check_rc(options->rc, error) &&
	       check_criteria(&options->criteria, error) && bearer_options_check(options, error) &&
	       chip_options_check(options, error) && fading_options_check(options, error) &&
	       channels_check(options, error) && signalling_options_check(options, error);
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
	if (options->criteria.max_fer > 0) {
		return fail(why, "max-fer is judged on the run as a whole");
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
	if (service_has(options->service, &tdso_option) && options->tdso.test.random_activity) {
		return fail(why, "random frame activity runs on from one segment to the next");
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
