#include "engines/iq/analysis.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engines/air/lock.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/continuity.h"
#include "engines/iq/forecast.h"
#include "engines/iq/sample_clock.h"
#include "engines/link/chip_medium.h"

#define PILOT_PNS 512
#define PILOT_STEP_SAMPLES ((int64_t)IS95_PHASES * IS95_WORD_CHIPS)
#define PN_SAMPLES ((int64_t)IS95_PHASES * IS95_SHORT_CHIPS)
#define SEARCH_LOOKS 6
/* That a forward link's timing is tried on. */
#define TRIAL_FRAMES 24
#define TRIAL_FRAMES_OF_ANY_PN 4
/* A frame is whole if it lacks no more than this, which a late path may. */
#define SLACK_SAMPLES IS95_MAX_DELAY
/* Above this Eb/Nt, 6 dB, a frame is hardly ever misread, even without a CRC. */
#define SURE_EBNT 4
/* A frame that is taken for silence has no level. With more than this share, the mean is off. */
#define MOST_ERASED 0.1

struct job {
	const struct sample_source *recorded;
	struct iq_settings settings;
	bool any_pilot_pn;
	/* These are there while the link is followed. The source is I - jQ, with the clock mended.
	 */
	struct tuning mirror;
	struct sample_source upright;
	struct resampler *resampler;
	const struct sample_source *source;
	struct lock *lock;
	struct is95_rake *rake;
	bool sighted; /* the PN phase has been found, whatever the frames held */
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
	uint8_t data[IQ_BLOCK_OCTETS];
	struct block block = { .data = data };

	channel.pilot_pn = pilot_pn;
	for (int64_t period = -2; period <= 2; period++) {
		int64_t shift = moved + period * PN_SAMPLES;

		if (imaxabs(frame_start(job, 0) + shift) > IS95_FRAME_SAMPLES + SLACK_SAMPLES) {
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

/*
 * Finds the first of the looks, as I - jQ or else mirrored. The start frame may begin up to a frame
 * before or after the first sample.
 */
static bool search(struct job *job, const struct look *looks, double max_offset_hz,
		   struct peak *peak)
{
	struct look early[SEARCH_LOOKS];

	for (size_t i = 0; i < SEARCH_LOOKS; i++) {
		early[i] = (struct look){ looks[i].known, looks[i].sample - IS95_FRAME_SAMPLES };
	}
	for (int mirrored = 0; mirrored < 2; mirrored++) {
		job->mirror = (struct tuning){ .input = job->recorded, .mirrored = mirrored };
		job->upright = samples_tuned(&job->mirror);
		if (search_source(&job->upright, early, SEARCH_LOOKS,
				  (size_t)2 * IS95_FRAME_SAMPLES, max_offset_hz, peak)) {
			return true;
		}
	}
	return false;
}

/* Onwards and then back to the start, so that the first frames too find the loops settled. */
static void learn(struct job *job, int64_t index, const struct look *looks, size_t count)
{
	follow(job, looks, count);
	while (count--) {
		follow(job, &looks[count], 1);
	}
	while (index--) {
		struct forecast *forecast = forecast_new(&job->settings, index);
		const struct expected_frame *expected = forecast_next(forecast);

		follow(job, expected->looks, expected->count);
		forecast_free(forecast);
	}
}

static bool lock_at(struct job *job, int64_t index, double max_offset_hz, struct analysis *analysis)
{
	const struct is95_channel channel = chip_channel(&job->settings.radio);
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
	if (count < SEARCH_LOOKS || !search(job, looks, max_offset_hz, &peak)) {
		return false;
	}
	int64_t sample = looks[0].sample - IS95_FRAME_SAMPLES + (int64_t)peak.delay;

	job->sighted = true;
	analysis->mirrored = job->mirror.mirrored;
	analysis->clock_error =
		sample_clock_error(&job->upright, looks, count, peak.offset_hz, &sample);
	job->resampler = resampler_new(&job->upright, IS95_SAMPLE_HZ * (1 + analysis->clock_error),
				       IS95_SAMPLE_HZ);
	job->source = resampler_output(job->resampler);
	job->rake = is95_rake_new(&channel, cpu_path());
	job->lock = lock_new(job->source, cpu_path());
	lock_start(job->lock, group_of(job, looks), sample, peak.offset_hz);
	learn(job, index, looks, count);
	if (channel.link == LINK_REVERSE || find_frames(job, index)) {
		return true;
	}
	unlock(job);
	return false;
}

static bool refuse(const struct job *job, double max_offset_hz, struct error *error)
{
	const struct link_config *radio = &job->settings.radio;
	struct error call;

	fail(&call, "ESN 0x%08" PRIx32 " from frame %" PRId64, radio->esn, radio->first_frame);
	if (job->wrong > job->right) {
		return fail(error,
			    "its frames decode, but most are not the test data of %s: check the "
			    "service, its mode or pattern, and the rc",
			    call.text);
	}
	if (job->sighted && radio->format.link == LINK_FORWARD) {
		return fail(error,
			    "it has a forward pilot, but no frame of %s: check those, the rc, the "
			    "service and its mode, the Walsh channel (%u), PILOT_PN and the sample "
			    "rate, unless the noise drowns every frame",
			    call.text, radio->walsh);
	}
	if (job->sighted) {
		return fail(error,
			    "it has the reverse link of %s, but noise or interference spoils every "
			    "frame",
			    call.text);
	}
	if (radio->format.link == LINK_FORWARD) {
		return fail(error,
			    "found no forward pilot in its first frames, within %g Hz of where "
			    "it should be: check the link, --offset-hz, the sample rate and the "
			    "type of the samples",
			    max_offset_hz);
	}
	return fail(error,
		    "found no reverse link of %s in its first frames, within %g Hz of where it "
		    "should be: check those, the rc, the service and its mode, --offset-hz, the "
		    "sample rate and the type of the samples",
		    call.text, max_offset_hz);
}

/* A fade may hide the first frames. */
static bool lock(struct job *job, double max_offset_hz, struct analysis *analysis)
{
	static const int64_t places[] = { 1, 10, 30 };
	int64_t length = job->recorded->count / IS95_FRAME_SAMPLES;

	for (size_t i = 0; i < ARRAY_SIZE(places) && (i == 0 || places[i] < length - 1); i++) {
		if (lock_at(job, length < 3 ? 0 : places[i], max_offset_hz, analysis)) {
			return true;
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

static void take_snapshot(struct judge *judge, struct snapshot *snapshot, struct analysis *analysis)
{
	if (snapshot) {
		judge_snapshot(judge, snapshot);
		snapshot_free(analysis->snapshot);
		analysis->snapshot = snapshot;
	}
}

struct sums {
	int64_t erased;
	/* These are of the frames in which the signal showed. */
	int64_t frames;
	double offset_hz;
	double ebnt;
};

static void conclude(const struct sums *sums, struct analysis *analysis)
{
	struct snapshot *snapshot = analysis->snapshot;
	double *measures = snapshot->rows[0].measures;

	/* The rows were worked out for whole segments. */
	measures[MEASURE_THROUGHPUT] *=
		(double)(snapshot->segment * SEGMENT_FRAMES) / (double)analysis->frames;
	measures[MEASURE_CARRIER_OFFSET] =
		(analysis->mirrored ? -1 : 1) * sums->offset_hz / (double)sums->frames;
	measures[MEASURE_MEAN_EBNT] = (double)sums->erased > MOST_ERASED * (double)analysis->frames
					      ? NAN
					      : 10 * log10(sums->ebnt / (double)sums->frames);
	snapshot->segment = (analysis->frames + SEGMENT_FRAMES - 1) / SEGMENT_FRAMES;
}

static void count_frames(struct job *job, int64_t index, struct analysis *analysis)
{
	const struct is95_channel channel = chip_channel(&job->settings.radio);
	struct forecast *forecast = forecast_new(&job->settings, index);
	struct test_link *counter = test_link_new(&job->settings, analysis->first_frame);
	struct criteria criteria = job->settings.run.method.criteria;
	uint8_t data[IQ_BLOCK_OCTETS];
	struct block block = { .data = data };
	struct sums sums = { 0 };
	struct continuity continuity = { 0 };
	/* A float for each frame. */
	struct buffer errors = { 0 };
	struct buffer powers = { 0 };

	/* The clock's drift leaves the number of frames open, so the one look comes last. */
	criteria.rule = RULE_FIXED;
	struct judge *judge = judge_new(&criteria, INT64_MAX);

	for (; analysis->frames < job->settings.radio.frames && is_whole(job, index) &&
	       analysis->unseen < LOST_FRAMES;
	     index++, analysis->frames++) {
		const struct expected_frame *expected = forecast_next(forecast);
		struct strength strength = follow(job, expected->looks, expected->count);
		double ebnt = receive(job, index, &channel, &block);
		const bool right = block_is_intact(&block, &expected->block);

		job->right += right;
		job->wrong += is_foreign(&channel, &block, ebnt, expected);
		continuity_note(&continuity, strength, right);
		analysis->broken_after = continuity.broken_after;
		sums.erased += block.quality == BLOCK_ERASED;
		analysis->unseen = strength.power > 0 || block.quality == BLOCK_GOOD
					   ? 0
					   : analysis->unseen + 1;
		if (!analysis->unseen) {
			sums.frames++;
			sums.offset_hz += tracker_offset_hz(lock_tracker(job->lock));
			sums.ebnt += ebnt;
		}
		buffer_append(&errors, &(float){ !right }, sizeof(float));
		buffer_append(&powers, &(float){ (float)strength.power }, sizeof(float));
		take_snapshot(judge, test_link_receive(counter, &block), analysis);
	}
	struct snapshot *last = test_link_finish(counter);

	/* The channel of another's recording is unknown, so its frames have to show it. */
	if (criteria.model_is_open && !criteria.bursty) {
		judge_allow_for(judge, bursts_of_series((const float *)buffer_data(&errors),
							(const float *)buffer_data(&powers),
							(size_t)analysis->frames));
	}
	judge_end_at(judge, last->segment);
	take_snapshot(judge, last, analysis);
	if (job->right) {
		conclude(&sums, analysis);
	}
	buffer_release(&errors);
	buffer_release(&powers);
	judge_free(judge);
	test_link_free(counter);
	forecast_free(forecast);
}

bool analyse_recording(const struct sample_source *source, const struct iq_settings *settings,
		       double max_offset_hz, struct analysis *analysis, struct error *error)
{
	struct job job = { source, *settings,
			   .any_pilot_pn = settings->radio.pilot_pn == ANY_PILOT_PN };
	int64_t index = 0;

	*analysis = (struct analysis){ 0 };
	if (source->count < IS95_FRAME_SAMPLES) {
		return fail(error, "it lasts %.3g ms, which is less than a frame",
			    1e3 * (double)source->count / IS95_SAMPLE_HZ);
	}
	job.settings.radio.pilot_pn = job.any_pilot_pn ? 0 : settings->radio.pilot_pn;
	if (!lock(&job, max_offset_hz, analysis)) {
		return refuse(&job, max_offset_hz, error);
	}
	while (frame_start(&job, index) < -SLACK_SAMPLES) {
		index++;
	}
	analysis->first_frame = settings->radio.first_frame + index;
	analysis->first_sample =
		llround((double)frame_start(&job, index) * (1 + analysis->clock_error));
	/* The lock takes out what the resampler has left. */
	analysis->clock_error += analysis->clock_error != 0 ? lock_clock_error(job.lock) : 0;
	analysis->pilot_pn = job.settings.radio.pilot_pn;
	analysis->paths = tracker_fingers(lock_tracker(job.lock)).count;
	if (is_whole(&job, index)) {
		count_frames(&job, index, analysis);
	}
	unlock(&job);
	if (!analysis->frames) {
		return fail(error, "it has no whole frame");
	}
	if (!job.right || job.wrong > job.right) {
		snapshot_free(analysis->snapshot);
		return refuse(&job, max_offset_hz, error);
	}
	return true;
}
