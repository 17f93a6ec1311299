#include "engines/setup/method.h"

#include <string.h>

#include "engines/service/tdso.h"
#include "engines/setup/bearer_rules.h"
#include "engines/setup/levels.h"

/* Of C.S0025's chain of rates: the share of each, and the sum of its correlations. */
static const double markov_shares[] = { 0.29, 0.04, 0.07, 0.60 };
#define MARKOV_MIX_FRAMES 32

/* A limit on a BER takes about as many frames to decide as one on an FER so many times higher. */
#define FER_A_BER 6

#define CIRCUIT_OCTET_US 125
/* The most blocks that a slip or the end of a burst spoils while the receiver regains sync. */
#define RESYNC_FRAMES 4

static bool has_variable_rate(const struct run_options *options)
{
	return options->service->options[0] != &tdso_option && options->mode == MODE_VARIABLE;
}

static bool has_random_activity(const struct run_options *options)
{
	return run_has_tdso(options) && options->tdso.test.random_activity;
}

/* The row's frames for each frame of the call. */
static double frames_per_period(const struct run_options *options)
{
	return options->frame_ms == 5 ? 4 : 1;
}

static struct burst_model circuit_bursts(const struct run_options *options)
{
	const struct circuit_impairments *circuit = &options->circuit;
	double burst_us = circuit->bursts > 0 ? circuit->burst_octets * CIRCUIT_OCTET_US : 0;

	if (circuit->bursts == 0 && circuit->slips == 0 && !circuit->slip_every) {
		return (struct burst_model){ 0 };
	}
	return bursts_of_length((burst_us + 1000.0 * circuit->skew_ms) / run_frame_us(options) +
				RESYNC_FRAMES);
}

static struct burst_model known_bursts(const struct run_options *options)
{
	double doppler_hz = fading_options_profile(&options->fading).doppler_hz;
	struct burst_model bursts = circuit_bursts(options);

	if (doppler_hz > 0) {
		bursts = bursts_of_fading(1e6 / doppler_hz / run_frame_us(options) *
					  frames_per_period(options));
	}
	return options->power.on ? bursts_of_both(bursts, BURSTS_OF_POWER_CONTROL) : bursts;
}

/* A chain that changes state by the chances p and q correlates by (1 - p - q)^lag. */
static double mix_frames(const struct run_options *options)
{
	const uint32_t *percent = options->tdso.test.activity;
	/* Erasures treat all rates alike, so alone they leave the interval exact. */
	bool only_erased = (options->erase > 0 || options->erase_every) &&
			   !run_has_noise(options) && !options->fading.kind;
	double frames = has_variable_rate(options) && !only_erased ? MARKOV_MIX_FRAMES : 0;

	if (has_random_activity(options) && percent[0] && percent[1]) {
		frames = fmax(frames, 200.0 / (percent[0] + percent[1]) - 1);
	}
	return frames;
}

static double on_share(const struct run_options *options)
{
	const uint32_t *activity = options->tdso.test.activity;
	double on = activity[has_random_activity(options) ? 1 : 0];

	return on > 0 ? on / (activity[0] + activity[1]) : 0;
}

/* Of the call's frames, in the row that has fewest among those that must pass. */
static double least_share(const struct run_options *options)
{
	double share = has_variable_rate(options) ? markov_shares[0] : 1;

	if (!run_has_tdso(options)) {
		return share;
	}
	if (options->channels & SCH_CHANNELS) {
		return fmin(share, on_share(options) * 20 / options->sch.frame_ms);
	}
	return fmin(share, on_share(options));
}

static double share_of_rate(const struct run_options *options, int rate)
{
	if (rate >= ROW_FULL && rate <= ROW_EIGHTH && has_variable_rate(options)) {
		return markov_shares[rate - ROW_FULL];
	}
	return rate == ROW_OFF && run_has_tdso(options)
		       ? fmin(1 - on_share(options), least_share(options))
		       : least_share(options);
}

static int64_t deciding_frames(const struct run_options *options)
{
	const struct criteria *criteria = &options->criteria;
	int64_t frames = criteria_frames(criteria, criteria->max_fer, least_share(options));

	for (size_t i = 0; i < criteria->limits.count; i++) {
		const struct limit *limit = &criteria->limits.items[i];
		const enum figure_unit unit = figure_unit(limit->id);

		if (!limit->is_min && (unit == UNIT_SHARE || unit == UNIT_BIT_SHARE)) {
			const int64_t own = criteria_frames(
				criteria, limit->value * (unit == UNIT_SHARE ? 1 : FER_A_BER),
				share_of_rate(options, limit->scope.rate));

			frames = MAX(frames, own);
		}
	}
	return frames;
}

/* Returns the segment of the last, or 0. */
static int64_t list_changes(const struct run_options *options, struct criteria *criteria)
{
	size_t count = 0;
	int64_t last = 0;

	memset(criteria->changes, 0, sizeof(criteria->changes));
	criteria->changed_channels = options->sch.change_count ? SCH_CHANNELS : 0;
	for (; count < options->sch.change_count; count++) {
		last = criteria->changes[count] = options->sch.changes[count].segment;
	}
	for (size_t i = 0; i < options->changes.count; i++) {
		const struct test_change *change = &options->changes.list[i];

		if (change->segment) {
			criteria->changes[count++] = change->segment;
			criteria->changed_channels |= change->scope.channel == CHANNEL_COUNT
							      ? options->channels
							      : CHANNEL_BIT(change->scope.channel);
			last = MAX(last, change->segment);
		}
	}
	return last;
}

/* The run, if all of it had the test that a change brings. */
static struct run_options after_change(const struct run_options *options,
				       const struct test_change *change)
{
	const struct test_plan plan = test_changes_apply(
		&options->changes, (struct test_plan){ options->mode, options->tdso.test },
		change->segment, change->scope.link, change->scope.channel);
	struct run_options changed = *options;

	changed.mode = plan.mode;
	changed.tdso.test = plan.tdso;
	return changed;
}

void method_complete(struct run_options *options)
{
	struct criteria *criteria = &options->criteria;
	struct burst_model bursts = known_bursts(options);

	if (criteria->model_is_open) {
		criteria->bursty = bursts.burst > 0;
	}
	criteria->errors = (struct error_model){ .mix_frames = mix_frames(options) };
	if (criteria->bursty) {
		criteria->errors.bursts = bursts.burst > 0 ? bursts : BURSTS_UNKNOWN;
	}
	if (options->signalling == SIGNALLING_IN_BAND && options->link == LINKS_BOTH) {
		criteria->errors.cutoff_frames = options->timers.cutoff_frames;
		criteria->errors.resume_frames = options->timers.resume_frames;
	}
	if (options->power.on) {
		criteria->errors.steered_errors = SEGMENT_FRAMES * options->power.target_fer;
		criteria->errors.steered_periods =
			fading_options_profile(&options->fading).doppler_hz * SEGMENT_FRAMES *
			(double)run_frame_us(options) / 1e6;
	}
	criteria->errors.own_decoder =
		options->interface == INTERFACE_SYMBOLS || runs_on_air(options);

	const int64_t last_change = list_changes(options, criteria);
	int64_t frames = deciding_frames(options);

	for (size_t i = 0; i < options->changes.count; i++) {
		const struct run_options changed = after_change(options, &options->changes.list[i]);

		criteria->errors.mix_frames =
			fmax(criteria->errors.mix_frames, mix_frames(&changed));
		frames = MAX(frames, deciding_frames(&changed));
	}
	/* A channel may be released or idle for most of the way to the last change. */
	if (!options->frames) {
		options->frames =
			frames + (criteria_have_limit(criteria) ? last_change * SEGMENT_FRAMES : 0);
	}
}
