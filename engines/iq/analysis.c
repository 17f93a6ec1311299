#include "engines/iq/analysis.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engines/air/lock.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/forecast.h"
#include "engines/iq/sample_clock.h"
#include "engines/iq/tally.h"
#include "engines/link/chip_medium.h"

#define PILOT_PNS 512
#define PILOT_STEP_SAMPLES ((int64_t)IS95_PHASES * IS95_WORD_CHIPS)
#define PN_SAMPLES ((int64_t)IS95_PHASES * IS95_SHORT_CHIPS)
#define SEARCH_LOOKS 6
#define MOST_PILOTS 16
/* That a forward link's timing is tried on. */
#define TRIAL_FRAMES 24
#define TRIAL_FRAMES_OF_ANY_PN 4
/* A frame is whole if it lacks no more than this, which a late path may. */
#define SLACK_SAMPLES IS95_MAX_DELAY
/* Above this Eb/Nt, 6 dB, a frame is hardly ever misread, even without a CRC. */
#define SURE_EBNT 4
/* The link is searched for up to so many frames apart, until it has shown so often without
 * decoding. */
#define SEARCH_STEP 10
#define MOST_SIGHTINGS 3
/* A search covers so many frames, and a link that starts late is looked for in so many of those. */
#define WINDOW_FRAMES 2
#define LATE_WINDOWS 25
/* So many errors at the end are checked for a slip. */
#define SLIP_FRAMES 3
/* While a pilot shows, the frames are looked for so far ahead. */
#define MOST_SLIP_FRAMES 24

struct job {
	const struct sample_source *recorded;
	struct iq_settings settings;
	const struct iq_scope *scope;
	bool any_pilot_pn;
	int64_t origin; /* the start frame begins within a frame of this sample */
	/* These are there while the link is followed. The source is I - jQ, with the clock mended.
	 */
	struct tuning mirror;
	struct sample_source upright;
	struct resampler *resampler;
	const struct sample_source *source;
	struct lock *lock;
	struct is95_rake *rake;
	int sightings;		/* of the PN phase, whatever the frames held */
	int64_t first_sighting; /* in frames from the first sample */
	/* Frames that are what they should be, and those that surely hold other data. */
	int64_t right;
	int64_t wrong;
};

/* Whether the sender sent other data. Noise makes low-rate frames of RC1 that pass for good. */
static bool is_foreign(const struct is95_channel *channel, const struct block *block, double ebnt,
		       const struct expected_frame *expected)
{
	if (block->quality != BLOCK_GOOD || block_is_intact(block, &expected->block)) {
		return false;
	}
	const struct cdma_format format = is95_format(channel);

	return ebnt > SURE_EBNT ||
	       format.rates[is95_rate_of(channel, block->bits)].layout->crc_bits;
}

/* The lock numbers the groups as System Time does, and `index` counts from the start frame. */
static int64_t first_group(const struct job *job, int64_t index)
{
	return (job->settings.radio.first_frame + index) * IS95_GROUPS;
}

static int64_t frame_start(const struct job *job, int64_t index)
{
	return lock_sample(job->lock, first_group(job, index));
}

static int64_t group_of(const struct job *job, const struct look *look)
{
	return first_group(job, 0) + look->sample / (int64_t)IS95_GROUP_SAMPLES;
}

static struct strength follow(struct job *job, const struct look *looks, size_t count)
{
	struct strength mean = { 0 };

	for (size_t i = 0; i < count; i++) {
		struct sighting seen =
			lock_look(job->lock, group_of(job, &looks[i]), &looks[i].known);

		mean.power += seen.strength * seen.received / (double)count;
		mean.received += seen.received / (double)count;
		mean.over_noise += seen.strength / (double)count;
	}
	lock_settle(job->lock);
	return mean;
}

/* Returns the Eb/Nt that the rake saw. */
static double receive(struct job *job, int64_t index, const struct is95_channel *channel,
		      struct block *block)
{
	struct listener listener = { .channel = *channel, .rake = job->rake };

	for (int64_t group = first_group(job, index); group < first_group(job, index + 1);
	     group++) {
		receiver_hear(lock_receiver(job->lock, group, &listener.fingers), &listener);
	}
	return chip_decide(job->rake, block);
}

/* Leaves the lock at a start that goes with this PILOT_PN, if the frame decodes there. */
static bool try_pilot_pn(struct job *job, int64_t index, unsigned pilot_pn,
			 const struct expected_frame *expected)
{
	struct is95_channel channel = chip_channel(&job->settings.radio);
	int64_t moved = ((int64_t)channel.pilot_pn - pilot_pn) * PILOT_STEP_SAMPLES;
	const int64_t periods = channel.link == LINK_FORWARD ? 2 : 0;
	uint8_t data[IQ_BLOCK_OCTETS];
	struct block block = { .data = data };

	channel.pilot_pn = pilot_pn;
	for (int64_t period = -periods; period <= periods; period++) {
		int64_t shift = moved + period * PN_SAMPLES;

		if (imaxabs(frame_start(job, 0) + shift - job->origin) >
		    IS95_FRAME_SAMPLES + SLACK_SAMPLES) {
			continue;
		}
		lock_move(job->lock, 0, shift);
		receive(job, index, &channel, &block);
		if (block_is_intact(&block, &expected->block)) {
			job->settings.radio.pilot_pn = pilot_pn;
			return true;
		}
		lock_move(job->lock, 0, -shift);
	}
	return false;
}

/* The pilot repeats every 26.7 ms, and PILOT_PN delays it. Only the long code tells the frames. */
static bool find_frames(struct job *job, int64_t index)
{
	struct forecast *forecast = forecast_new(&job->settings, index);
	int64_t end = index + (job->any_pilot_pn ? TRIAL_FRAMES_OF_ANY_PN : TRIAL_FRAMES);
	bool found = false;

	for (; !found && index < end; index++) {
		const struct expected_frame *expected = forecast_next(forecast);

		for (unsigned i = 0; !found && i < (job->any_pilot_pn ? PILOT_PNS : 1); i++) {
			found = try_pilot_pn(job, index, job->settings.radio.pilot_pn + i,
					     expected);
		}
	}
	forecast_free(forecast);
	return found;
}

static void unlock(struct job *job)
{
	is95_rake_free(job->rake);
	lock_free(job->lock);
	resampler_free(job->resampler);
}

/* Finds the first of the looks from up to `most` transmitters, as I - jQ or else mirrored. */
static size_t search(struct job *job, const struct look *looks, struct peak *peaks, size_t most)
{
	struct look early[SEARCH_LOOKS];
	size_t found = 0;

	for (size_t i = 0; i < SEARCH_LOOKS; i++) {
		early[i] = (struct look){ looks[i].known,
					  job->origin + looks[i].sample - IS95_FRAME_SAMPLES };
	}
	for (int mirrored = 0; !found && mirrored < 2; mirrored++) {
		job->mirror = (struct tuning){ .input = job->recorded, .mirrored = mirrored };
		job->upright = samples_tuned(&job->mirror);
		found = search_all(&job->upright, early, SEARCH_LOOKS,
				   (size_t)WINDOW_FRAMES * IS95_FRAME_SAMPLES,
				   job->scope->max_offset_hz, peaks, most);
	}
	return found;
}

/* Whether a pilot lies one or two PN offsets away. It would pass for a path of this cell's. */
static bool has_neighbour(const struct job *job, const struct look *looks, int64_t sample,
			  double offset_hz)
{
	const int64_t reach = 2 * PILOT_STEP_SAMPLES + IS95_PHASES;
	struct tuning tuning = { job->source, -offset_hz / IS95_SAMPLE_HZ, false };
	const struct sample_source centred = samples_tuned(&tuning);
	struct look near[SEARCH_LOOKS];
	struct peak peaks[MOST_PILOTS];

	for (size_t i = 0; i < SEARCH_LOOKS; i++) {
		near[i] = (struct look){ looks[i].known,
					 sample - reach + looks[i].sample - looks[0].sample };
	}
	for (size_t i = search_all(&centred, near, SEARCH_LOOKS, 2 * reach, 0, peaks, MOST_PILOTS);
	     i-- > 0;) {
		const double lag = (double)peaks[i].delay - (double)reach;

		if (fabs(lag) > SEARCH_APART &&
		    fabs(remainder(lag, PILOT_STEP_SAMPLES)) <= IS95_PHASES) {
			return true;
		}
	}
	return false;
}

/* Onwards and then back, so that the loops are settled at the first look. */
static void learn(struct job *job, const struct look *looks, size_t count)
{
	follow(job, looks, count);
	while (count--) {
		follow(job, &looks[count], 1);
	}
}

/* Follows the link back from that frame. Returns the first that may be part of it. */
static int64_t go_back(struct job *job, int64_t index)
{
	for (int unseen = 0; index > 0 && unseen < LOST_FRAMES;) {
		struct forecast *forecast = forecast_new(&job->settings, --index);
		const struct expected_frame *expected = forecast_next(forecast);

		unseen = follow(job, expected->looks, expected->count).power > 0 ? 0 : unseen + 1;
		forecast_free(forecast);
	}
	while (frame_start(job, index) < job->scope->first_sample - SLACK_SAMPLES) {
		index++;
	}
	return index;
}

static bool lock_on(struct job *job, int64_t index, const struct look *looks, size_t count,
		    struct peak peak, struct analysis *analysis)
{
	const struct is95_channel channel = chip_channel(&job->settings.radio);
	int64_t sample = job->origin + looks[0].sample - IS95_FRAME_SAMPLES + (int64_t)peak.delay;

	analysis->mirrored = job->mirror.mirrored;
	analysis->clock_error =
		sample_clock_error(&job->upright, looks, count, peak.offset_hz, &sample);
	job->resampler = resampler_new(&job->upright, IS95_SAMPLE_HZ * (1 + analysis->clock_error),
				       IS95_SAMPLE_HZ);
	job->source = resampler_output(job->resampler);
	job->rake = is95_rake_new(&channel, cpu_path());
	job->lock = lock_new(job->source, cpu_path());
	lock_start(job->lock, group_of(job, looks), sample, peak.offset_hz);
	if (channel.link == LINK_FORWARD && has_neighbour(job, looks, sample, peak.offset_hz)) {
		tracker_confine(lock_tracker(job->lock), SEARCH_APART);
	}
	learn(job, looks, count);
	/* Other signals of the mobile can pass for the test data, until a frame has to decode. */
	if ((channel.link == LINK_REVERSE && !job->scope->whole_cell) || find_frames(job, index)) {
		return true;
	}
	unlock(job);
	return false;
}

/* The link may be that of a weaker cell than `tried`. The window holds some pilots twice. */
static bool lock_on_others(struct job *job, int64_t index, const struct look *looks, size_t count,
			   struct peak tried, struct analysis *analysis)
{
	struct peak peaks[1 + MOST_PILOTS] = { tried };
	const size_t found = search(job, looks, peaks + 1, MOST_PILOTS);

	for (size_t i = 1; i <= found; i++) {
		bool is_new = true;

		for (size_t k = 0; k < i; k++) {
			is_new &= fabs(remainder((double)peaks[i].delay - (double)peaks[k].delay,
						 PN_SAMPLES)) > SEARCH_APART;
		}
		if (is_new && lock_on(job, index, looks, count, peaks[i], analysis)) {
			return true;
		}
	}
	return false;
}

static bool lock_at(struct job *job, int64_t index, struct analysis *analysis)
{
	struct forecast *forecast = forecast_new(&job->settings, index);
	struct look looks[CLOCK_FRAMES * LOOKS_A_FRAME];
	size_t count = 0;
	struct peak peak;

	for (int i = 0; i < CLOCK_FRAMES; i++) {
		const struct expected_frame *expected = forecast_next(forecast);

		memcpy(looks + count, expected->looks, expected->count * sizeof(looks[0]));
		count += expected->count;
	}
	forecast_free(forecast);
	if (count < SEARCH_LOOKS || !search(job, looks, &peak, 1)) {
		return false;
	}
	if (!job->sightings++) {
		job->first_sighting = job->origin / IS95_FRAME_SAMPLES + index;
	}
	return lock_on(job, index, looks, count, peak, analysis) ||
	       (job->settings.radio.format.link == LINK_FORWARD && !job->scope->whole_cell &&
		lock_on_others(job, index, looks, count, peak, analysis));
}

static bool refuse(const struct job *job, struct error *error)
{
	const double max_offset_hz = job->scope->max_offset_hz;
	const struct link_config *radio = &job->settings.radio;
	struct error call;

	fail(&call, "ESN 0x%08" PRIx32 " from frame %" PRId64, radio->esn, radio->first_frame);
	if (job->wrong > job->right) {
		return fail(error,
			    "its frames decode, but most are not the test data of %s: check the "
			    "service, its mode or pattern, and the rc",
			    call.text);
	}
	if (job->sightings && radio->format.link == LINK_FORWARD) {
		return fail(error,
			    "it has a forward pilot, but no frame of %s: check those, the rc, the "
			    "service and its mode, the Walsh channel (%u), PILOT_PN and the sample "
			    "rate, unless the noise drowns every frame",
			    call.text, radio->walsh);
	}
	if (job->sightings) {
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

/* Silence, a fade or the setting up of the call may come first. Returns the frame, or -1. */
static int64_t lock_in_time(struct job *job, struct analysis *analysis)
{
	const int64_t length = job->recorded->count / IS95_FRAME_SAMPLES;
	const int64_t first = job->scope->first_sample / IS95_FRAME_SAMPLES;
	int64_t index = first + (length - first >= 3);
	int64_t step = 1;

	do {
		const int before = job->sightings;

		if (lock_at(job, index, analysis)) {
			return index;
		}
		step = job->sightings > before ? (int64_t)SEARCH_STEP * MIN(job->sightings, 2)
					       : MIN(step + 1, SEARCH_STEP);
		index += step;
	} while (index < length - 1 && (job->sightings < MOST_SIGHTINGS ||
					(job->scope->whole_cell && !job->any_pilot_pn)));
	return -1;
}

/* The start frame may be that of the link's first sample, and not of the recording's. */
static int64_t lock_late(struct job *job, struct analysis *analysis)
{
	const int64_t window = (int64_t)WINDOW_FRAMES * IS95_FRAME_SAMPLES;
	const int64_t shown = job->first_sighting * IS95_FRAME_SAMPLES;
	const int most = job->sightings + MOST_SIGHTINGS;

	job->origin = MAX(job->scope->first_sample,
			  MAX(shown - (int64_t)SEARCH_STEP * IS95_FRAME_SAMPLES, 0));
	job->origin = job->origin ? job->origin : window;
	for (int i = 0;
	     i < LATE_WINDOWS && job->sightings < most &&
	     job->origin + window <= job->recorded->count && (!shown || job->origin <= shown);
	     i++, job->origin += window) {
		if (lock_at(job, 1, analysis)) {
			return 1;
		}
	}
	return -1;
}

/* Whether the link is there where that frame should be, but with another timing. */
static bool has_slipped(const struct job *job, int64_t index, double stretch)
{
	const int64_t due = llround((double)frame_start(job, index) * stretch);
	struct job trial = { job->recorded, job->settings, .scope = job->scope };
	struct analysis found;

	for (int64_t lost = -WINDOW_FRAMES;
	     lost <= (trial.sightings ? MOST_SLIP_FRAMES : WINDOW_FRAMES); lost += WINDOW_FRAMES) {
		trial.origin = due - (index + lost) * IS95_FRAME_SAMPLES;
		if (lock_at(&trial, index + lost, &found)) {
			const double start =
				(double)frame_start(&trial, index) * (1 + found.clock_error);

			unlock(&trial);
			return fabs(start - (double)due) > SLACK_SAMPLES;
		}
	}
	return false;
}

static bool is_whole(const struct job *job, int64_t index)
{
	int64_t start = frame_start(job, index);

	return start >= -SLACK_SAMPLES &&
	       start + IS95_FRAME_SAMPLES <= job->source->count + SLACK_SAMPLES;
}

static void count_frames(struct job *job, int64_t index, struct analysis *analysis)
{
	const struct is95_channel channel = chip_channel(&job->settings.radio);
	const double stretch = 1 + analysis->clock_error;
	struct forecast *forecast = forecast_new(&job->settings, index);
	struct tally *tally = tally_new(&job->settings, job->scope);

	/* The lock takes out what the resampler has left. */
	analysis->clock_error += analysis->clock_error != 0 ? lock_clock_error(job->lock) : 0;
	for (bool more = true; more && is_whole(job, index); index++) {
		const struct expected_frame *expected = forecast_next(forecast);
		struct heard_frame heard = {
			.frame = job->settings.radio.first_frame + index,
			.sample = llround((double)frame_start(job, index) * stretch),
			.block.data = heard.data,
		};

		heard.strength = follow(job, expected->looks, expected->count);
		heard.ebnt = receive(job, index, &channel, &heard.block);
		heard.offset_hz = tracker_offset_hz(lock_tracker(job->lock));
		heard.right = block_is_intact(&heard.block, &expected->block);
		if (heard.right && !job->right++) {
			analysis->paths = tracker_fingers(lock_tracker(job->lock)).count;
		}
		job->wrong += !job->scope->whole_cell &&
			      is_foreign(&channel, &heard.block, heard.ebnt, expected);
		more = tally_add(tally, &heard);
	}
	const int64_t doubtful = tally_doubtful(tally);

	tally_finish(tally,
		     job->right && doubtful >= SLIP_FRAMES &&
			     has_slipped(job, index - doubtful + SLIP_FRAMES - 1, stretch),
		     analysis);
	forecast_free(forecast);
}

bool analyse_recording(const struct sample_source *source, const struct iq_settings *settings,
		       const struct iq_scope *scope, struct analysis *analysis, struct error *error)
{
	struct job job = { source, *settings, scope,
			   .any_pilot_pn = settings->radio.pilot_pn == ANY_PILOT_PN &&
					   settings->radio.format.link == LINK_FORWARD };
	const int64_t samples = source->count - scope->first_sample;

	*analysis = (struct analysis){ 0 };
	if (samples < IS95_FRAME_SAMPLES) {
		return fail(error, "it lasts %.3g ms, which is less than a frame",
			    1e3 * (double)samples / IS95_SAMPLE_HZ);
	}
	job.settings.radio.pilot_pn =
		settings->radio.pilot_pn == ANY_PILOT_PN ? 0 : settings->radio.pilot_pn;

	int64_t index = lock_in_time(&job, analysis);

	if (index < 0 && (scope->whole_cell || (index = lock_late(&job, analysis)) < 0)) {
		return refuse(&job, error);
	}
	index = go_back(&job, index);
	analysis->left_out =
		MAX(frame_start(&job, index) - scope->first_sample, 0) / IS95_FRAME_SAMPLES;
	analysis->pilot_pn = job.settings.radio.pilot_pn;
	if (!is_whole(&job, index)) {
		unlock(&job);
		return fail(error, "it has no whole frame");
	}
	count_frames(&job, index, analysis);
	unlock(&job);
	if (!job.right || job.wrong > job.right) {
		snapshot_free(analysis->snapshot);
		return refuse(&job, error);
	}
	return true;
}
