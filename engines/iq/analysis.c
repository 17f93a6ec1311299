#include "engines/iq/analysis.h"

#include <inttypes.h>

#include "engines/iq/finder.h"

/* So many errors at the end are checked for a slip. */
#define SLIP_FRAMES 3

/* Frames that are what they should be, and those that surely hold other data. */
struct score {
	int64_t right;
	int64_t wrong;
	/* CHANNEL_BITs of those that should have had a frame, and of those that had a right one. */
	unsigned due;
	unsigned found;
};

/* Whether the sender sent other data. Noise makes low-rate frames of RC1 that pass for good. */
static bool is_foreign(const struct is95_channel *channel, const struct heard_frame *heard)
{
	const struct block *block = &heard->received.blocks[channel->id];

	if (block->quality != BLOCK_GOOD || heard->right) {
		return false;
	}
	const struct cdma_format format = is95_format(channel);

	return heard->ebnt[channel->id] > SURE_EBNT ||
	       format.rates[is95_rate_of(channel, block->bits)].layout->crc_bits;
}

static bool refuse(const struct finder *finder, struct score score, struct error *error)
{
	const double max_offset_hz = finder->scope->max_offset_hz;
	const struct link_config *radio = &finder->settings.radio;
	struct error call;

	fail(&call, "ESN 0x%08" PRIx32 " from frame %" PRId64, radio->esn, radio->first_frame);
	if (score.wrong > score.right) {
		return fail(error,
			    "its frames decode, but most are not the test data of %s: check the "
			    "service, its mode or pattern, and the rc",
			    call.text);
	}
	if (score.right) {
		return fail(
			error,
			"it has the call, but no frame of its %s: check the channels, the pattern "
			"and an SCH's rate, coding and multiplex option, unless the noise drowns "
			"every frame",
			channel_names[__builtin_ctz(score.due & ~score.found)]);
	}
	if (finder->sightings && radio->format.link == LINK_FORWARD) {
		return fail(error,
			    "it has a forward pilot, but no frame of %s: check those, the rc, the "
			    "service and its mode, the Walsh channel (%u), PILOT_PN and the sample "
			    "rate, unless the noise drowns every frame",
			    call.text, radio->walsh);
	}
	if (finder->sightings) {
		return fail(error,
			    "it has the reverse link of %s, but noise or interference spoils every "
			    "frame",
			    call.text);
	}
	if (radio->format.link == LINK_FORWARD) {
		return fail(error,
			    "found no forward pilot within %g Hz of where "
			    "it should be: check the link, --offset-hz, the sample rate and the "
			    "type of the samples",
			    max_offset_hz);
	}
	return fail(error,
		    "found no reverse link of %s within %g Hz of where it "
		    "should be: check those, the rc, the service and its mode, --offset-hz, the "
		    "sample rate and the type of the samples",
		    call.text, max_offset_hz);
}

static struct score count_frames(struct finder *finder, int64_t index, struct analysis *analysis)
{
	const struct is95_channel channel = forecast_channel(&finder->settings);
	struct forecast *forecast = forecast_new(&finder->settings, index);
	struct tally *tally = tally_new(&finder->settings, finder->scope);
	struct score score = { 0 };

	for (bool more = true; more && finder_has_whole(finder, index); index++) {
		const struct expected_frame *expected = forecast_next(forecast);
		struct heard_frame heard;

		finder_hear(finder, index, expected, &heard);
		if (heard.right && !score.right++) {
			analysis->paths = tracker_fingers(lock_tracker(finder->lock)).count;
		}
		score.wrong += !finder->scope->whole_cell && is_foreign(&channel, &heard);
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			const struct block *sent = &expected->sent.blocks[id];

			score.due |= sent->bits ? CHANNEL_BIT(id) : 0;
			score.found |= block_is_intact(&heard.received.blocks[id], sent)
					       ? CHANNEL_BIT(id)
					       : 0;
		}
		more = tally_add(tally, &heard);
	}
	const int64_t doubtful = tally_doubtful(tally);

	tally_finish(tally,
		     score.right && doubtful >= SLIP_FRAMES &&
			     finder_has_slipped(finder, index - doubtful + SLIP_FRAMES - 1),
		     analysis);
	forecast_free(forecast);
	return score;
}

bool analyse_recording(const struct sample_source *source, const struct iq_settings *settings,
		       const struct iq_scope *scope, struct analysis *analysis, struct error *error)
{
	const int64_t samples = source->count - scope->first_sample;
	struct finder finder;

	*analysis = (struct analysis){ 0 };
	if (samples < IS95_FRAME_SAMPLES) {
		return fail(error, "it lasts %.3g ms, which is less than a frame",
			    1e3 * (double)samples / IS95_SAMPLE_HZ);
	}
	const int64_t index = finder_lock(&finder, source, settings, scope);

	if (index < 0) {
		return refuse(&finder, (struct score){ 0 }, error);
	}
	if (!finder_has_whole(&finder, index)) {
		finder_release(&finder);
		return fail(error, "it has no whole frame");
	}
	analysis->left_out = MAX(finder_frame_start(&finder, index) - scope->first_sample, 0) /
			     IS95_FRAME_SAMPLES;
	analysis->pilot_pn = finder.settings.radio.pilot_pn;
	analysis->mirrored = finder.mirror.mirrored;
	/* The lock takes out what the resampler has left. */
	analysis->clock_error =
		finder.clock_error != 0 ? finder.clock_error + lock_clock_error(finder.lock) : 0;

	const struct score score = count_frames(&finder, index, analysis);

	finder_release(&finder);
	if (!score.right || score.wrong > score.right || score.due & ~score.found) {
		snapshot_free(analysis->snapshot);
		return refuse(&finder, score, error);
	}
	return true;
}
