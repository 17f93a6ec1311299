#include "engines/iq/finder.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engines/iq/sample_clock.h"
#include "engines/link/chip_medium.h"
#include "engines/phy/is95/hpsk.h"

#define PILOT_STEP_SAMPLES ((int64_t)IS95_PHASES * IS95_WORD_CHIPS)
#define PN_SAMPLES ((int64_t)IS95_PHASES * IS95_SHORT_CHIPS)
#define SEARCH_LOOKS 6
#define MOST_PILOTS 16
/* That a forward link's timing is tried on. */
#define TRIAL_FRAMES 24
#define TRIAL_FRAMES_OF_ANY_PN 4
/* That a DCCH's or an SCH's Walsh function is looked for in. */
#define WALSH_TRIAL_FRAMES 16
/* A frame is whole if it lacks no more than this, which a late path may. */
#define SLACK_SAMPLES IS95_MAX_DELAY
/* The link is searched for up to so many frames apart, until it has shown so often without
 * decoding. */
#define SEARCH_STEP 10
#define MOST_SIGHTINGS 3
/* A search covers so many frames, and a link that starts late is looked for in so many of those. */
#define WINDOW_FRAMES 2
#define LATE_WINDOWS 25
/* While a pilot shows, the frames are looked for so far ahead. */
#define MOST_SLIP_FRAMES 24

/* The lock numbers the groups as System Time does, and `index` counts from the start frame. */
static int64_t first_group(const struct finder *finder, int64_t index)
{
	return (finder->settings.radio.first_frame + index) * IS95_GROUPS +
	       finder->settings.frame_offset;
}

static int64_t frame_start(const struct finder *finder, int64_t index)
{
	return lock_sample(finder->lock, first_group(finder, index));
}

static int64_t group_of(const struct finder *finder, const struct look *look)
{
	return finder->settings.radio.first_frame * IS95_GROUPS +
	       look->sample / (int64_t)IS95_GROUP_SAMPLES;
}

static struct strength follow(struct finder *finder, const struct look *looks, size_t count)
{
	struct strength mean = { 0 };

	for (size_t i = 0; i < count; i++) {
		struct sighting seen =
			lock_look(finder->lock, group_of(finder, &looks[i]), &looks[i].known);

		mean.power += seen.strength * seen.received / (double)count;
		mean.received += seen.received / (double)count;
		mean.blank |= seen.received == 0;
		mean.over_noise += seen.strength / (double)count;
	}
	lock_settle(finder->lock);
	return mean;
}

/* Gives a frame to the rakes of that channel and of the others in `codes`. */
static void receive(struct finder *finder, int64_t index, const struct is95_channel *channel,
		    const struct traffic_code *codes)
{
	struct listener *listener = &finder->listener;

	listener->channel = *channel;
	listener_tune(listener, codes ? codes : (struct traffic_code[CHANNEL_COUNT]){ 0 },
		      cpu_path());
	for (int64_t group = first_group(finder, index); group < first_group(finder, index + 1);
	     group++) {
		receiver_hear(lock_receiver(finder->lock, group, &listener->fingers), listener);
	}
}

/* Whether that channel alone has the block that it should have. */
static bool holds(struct finder *finder, int64_t index, const struct is95_channel *channel,
		  const struct expected_frame *expected)
{
	uint8_t data[OCTETS(IS95_MAX_SCH_BITS)];
	struct block block = { .data = data };

	receive(finder, index, channel, NULL);
	chip_decide(finder->listener.rake, channel->id, &block);
	return block_is_intact(&block, &expected->sent.blocks[channel->id]);
}

/* Leaves the lock at a start that goes with this PILOT_PN, if the frame decodes there. */
static bool try_pilot_pn(struct finder *finder, int64_t index, unsigned pilot_pn,
			 const struct expected_frame *expected)
{
	struct is95_channel channel = forecast_channel(&finder->settings);
	int64_t moved = ((int64_t)channel.pilot_pn - pilot_pn) * PILOT_STEP_SAMPLES;
	const int64_t due = finder->origin + channel.frame_offset * (int64_t)IS95_GROUP_SAMPLES;
	const int64_t periods = channel.link == LINK_FORWARD ? 2 : 0;

	channel.pilot_pn = pilot_pn;
	for (int64_t period = -periods; period <= periods; period++) {
		int64_t shift = moved + period * PN_SAMPLES;

		if (imaxabs(frame_start(finder, 0) + shift - due) >
		    IS95_FRAME_SAMPLES + SLACK_SAMPLES) {
			continue;
		}
		lock_move(finder->lock, 0, shift);
		if (holds(finder, index, &channel, expected)) {
			finder->settings.radio.pilot_pn = pilot_pn;
			return true;
		}
		lock_move(finder->lock, 0, -shift);
	}
	return false;
}

/* The pilot repeats every 26.7 ms, and PILOT_PN delays it. Only the long code tells the frames. */
static bool find_frames(struct finder *finder, int64_t index)
{
	struct forecast *forecast = forecast_new(&finder->settings, index);
	int64_t end = index + (finder->any_pilot_pn ? TRIAL_FRAMES_OF_ANY_PN : TRIAL_FRAMES);
	bool found = false;

	for (; !found && index < end; index++) {
		const struct expected_frame *expected = forecast_next(forecast);

		for (unsigned i = 0; !found && i < (finder->any_pilot_pn ? PILOT_PNS : 1); i++) {
			found = try_pilot_pn(finder, index, finder->settings.radio.pilot_pn + i,
					     expected);
		}
	}
	forecast_free(forecast);
	return found;
}

void finder_release(struct finder *finder)
{
	listener_release(&finder->listener);
	lock_free(finder->lock);
	resampler_free(finder->resampler);
}

/* Finds the first of the looks from up to `most` transmitters, as I - jQ or else mirrored. */
static size_t search(struct finder *finder, const struct look *looks, struct peak *peaks,
		     size_t most)
{
	struct look early[SEARCH_LOOKS];
	size_t found = 0;

	for (size_t i = 0; i < SEARCH_LOOKS; i++) {
		early[i] = (struct look){ looks[i].known,
					  finder->origin + looks[i].sample - IS95_FRAME_SAMPLES };
	}
	for (int mirrored = 0; !found && mirrored < 2; mirrored++) {
		finder->mirror = (struct tuning){ .input = finder->recorded, .mirrored = mirrored };
		finder->upright = samples_tuned(&finder->mirror);
		found = search_all(&finder->upright, early, SEARCH_LOOKS,
				   (size_t)WINDOW_FRAMES * IS95_FRAME_SAMPLES,
				   finder->scope->max_offset_hz, peaks, most);
	}
	return found;
}

/* Whether a pilot lies one or two PN offsets away. It would pass for a path of this cell's. */
static bool has_neighbour(const struct finder *finder, const struct look *looks, int64_t sample,
			  double offset_hz)
{
	const int64_t reach = 2 * PILOT_STEP_SAMPLES + IS95_PHASES;
	struct tuning tuning = { finder->source, -offset_hz / IS95_SAMPLE_HZ, false };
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
static void learn(struct finder *finder, const struct look *looks, size_t count)
{
	follow(finder, looks, count);
	while (count--) {
		follow(finder, &looks[count], 1);
	}
}

/* Follows the link back from that frame. Returns the first that may be part of it. */
static int64_t go_back(struct finder *finder, int64_t index)
{
	for (int unseen = 0; index > 0 && unseen < LOST_FRAMES;) {
		struct forecast *forecast = forecast_new(&finder->settings, --index);
		const struct expected_frame *expected = forecast_next(forecast);

		unseen =
			follow(finder, expected->looks, expected->count).power > 0 ? 0 : unseen + 1;
		forecast_free(forecast);
	}
	while (frame_start(finder, index) < finder->scope->first_sample - SLACK_SAMPLES) {
		index++;
	}
	return index;
}

static bool lock_on(struct finder *finder, int64_t index, const struct look *looks, size_t count,
		    struct peak peak)
{
	const struct is95_channel channel = forecast_channel(&finder->settings);
	int64_t sample =
		finder->origin + looks[0].sample - IS95_FRAME_SAMPLES + (int64_t)peak.delay;

	finder->clock_error =
		sample_clock_error(&finder->upright, looks, count, peak.offset_hz, &sample);
	finder->resampler = resampler_new(
		&finder->upright, IS95_SAMPLE_HZ * (1 + finder->clock_error), IS95_SAMPLE_HZ);
	finder->source = resampler_output(finder->resampler);
	finder->listener.rake = is95_rake_new(&channel, cpu_path());
	finder->lock = lock_new(finder->source, cpu_path());
	lock_start(finder->lock, group_of(finder, looks), sample, peak.offset_hz);
	if (channel.link == LINK_FORWARD && has_neighbour(finder, looks, sample, peak.offset_hz)) {
		tracker_confine(lock_tracker(finder->lock), SEARCH_APART);
	}
	learn(finder, looks, count);
	/* Other signals of the mobile can pass for the test data, until a frame has to decode. */
	if ((channel.link == LINK_REVERSE && !finder->scope->whole_cell) ||
	    find_frames(finder, index)) {
		return true;
	}
	finder_release(finder);
	return false;
}

/* The link may be that of a weaker cell than `tried`. The window holds some pilots twice. */
static bool lock_on_others(struct finder *finder, int64_t index, const struct look *looks,
			   size_t count, struct peak tried)
{
	struct peak peaks[1 + MOST_PILOTS] = { tried };
	const size_t found = search(finder, looks, peaks + 1, MOST_PILOTS);

	for (size_t i = 1; i <= found; i++) {
		bool is_new = true;

		for (size_t k = 0; k < i; k++) {
			is_new &= fabs(remainder((double)peaks[i].delay - (double)peaks[k].delay,
						 PN_SAMPLES)) > SEARCH_APART;
		}
		if (is_new && lock_on(finder, index, looks, count, peaks[i])) {
			return true;
		}
	}
	return false;
}

static bool lock_at(struct finder *finder, int64_t index)
{
	struct forecast *forecast = forecast_new(&finder->settings, index);
	struct look looks[CLOCK_FRAMES * LOOKS_A_FRAME];
	size_t count = 0;
	struct peak peak;

	for (int i = 0; i < CLOCK_FRAMES; i++) {
		const struct expected_frame *expected = forecast_next(forecast);

		memcpy(looks + count, expected->looks, expected->count * sizeof(looks[0]));
		count += expected->count;
	}
	forecast_free(forecast);
	if (count < SEARCH_LOOKS || !search(finder, looks, &peak, 1)) {
		return false;
	}
	if (!finder->sightings++) {
		finder->first_sighting = finder->origin / IS95_FRAME_SAMPLES + index;
	}
	return lock_on(finder, index, looks, count, peak) ||
	       (finder->settings.radio.format.link == LINK_FORWARD && !finder->scope->whole_cell &&
		lock_on_others(finder, index, looks, count, peak));
}

/* Silence, a fade or the setting up of the call may come first. Returns the frame, or -1. */
static int64_t lock_in_time(struct finder *finder)
{
	const int64_t length = finder->recorded->count / IS95_FRAME_SAMPLES;
	const int64_t first = finder->scope->first_sample / IS95_FRAME_SAMPLES;
	int64_t index = first + (length - first >= 3);
	int64_t step = 1;

	do {
		const int before = finder->sightings;

		if (lock_at(finder, index)) {
			return index;
		}
		step = finder->sightings > before ? (int64_t)SEARCH_STEP * MIN(finder->sightings, 2)
						  : MIN(step + 1, SEARCH_STEP);
		index += step;
	} while (index < length - 1 && (finder->sightings < MOST_SIGHTINGS ||
					(finder->scope->whole_cell && !finder->any_pilot_pn)));
	return -1;
}

/* The start frame may be that of the link's first sample, and not of the recording's. */
static int64_t lock_late(struct finder *finder)
{
	const int64_t window = (int64_t)WINDOW_FRAMES * IS95_FRAME_SAMPLES;
	const int64_t shown = finder->first_sighting * IS95_FRAME_SAMPLES;
	const int most = finder->sightings + MOST_SIGHTINGS;

	finder->origin = MAX(finder->scope->first_sample,
			     MAX(shown - (int64_t)SEARCH_STEP * IS95_FRAME_SAMPLES, 0));
	finder->origin = finder->origin ? finder->origin : window;
	for (int i = 0; i < LATE_WINDOWS && finder->sightings < most &&
			finder->origin + window <= finder->recorded->count &&
			(!shown || finder->origin <= shown);
	     i++, finder->origin += window) {
		if (lock_at(finder, 1)) {
			return 1;
		}
	}
	return -1;
}

int64_t finder_lock(struct finder *finder, const struct sample_source *recorded,
		    const struct iq_settings *settings, const struct iq_scope *scope)
{
	*finder = (struct finder){ recorded, *settings, .scope = scope };
	const struct chip_plan plan = iq_plan(settings);

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		finder->codes[id] = plan.codes[id];
		if (id != plan.primary.id && plan.primary.link == LINK_FORWARD) {
			finder->walsh_trials[id] = WALSH_TRIAL_FRAMES;
		}
	}
	if (settings->radio.pilot_pn == ANY_PILOT_PN) {
		finder->any_pilot_pn = settings->radio.format.link == LINK_FORWARD;
		finder->settings.radio.pilot_pn = 0;
	}
	int64_t index = lock_in_time(finder);

	if (index < 0 && !scope->whole_cell) {
		index = lock_late(finder);
	}
	return index < 0 ? -1 : go_back(finder, index);
}

int64_t finder_frame_start(const struct finder *finder, int64_t index)
{
	return llround((double)frame_start(finder, index) * (1 + finder->clock_error));
}

bool finder_has_whole(const struct finder *finder, int64_t index)
{
	int64_t start = frame_start(finder, index);

	return start >= -SLACK_SAMPLES &&
	       start + IS95_FRAME_SAMPLES <= finder->source->count + SLACK_SAMPLES;
}

/* Tries every Walsh function, beginning with the one that an export would have. */
static void find_walsh(struct finder *finder, int64_t index, enum channel_id id,
		       const struct expected_frame *expected)
{
	const struct is95_channel primary = forecast_channel(&finder->settings);
	struct is95_channel channel = traffic_channel_of(&primary, id, finder->codes[id]);
	const unsigned length = is95_cover(&channel).length;

	finder->walsh_trials[id]--;
	for (unsigned i = 0; i < length; i++, channel.walsh = (channel.walsh + 1) % length) {
		if (holds(finder, index, &channel, expected)) {
			finder->codes[id].walsh = channel.walsh;
			finder->walsh_trials[id] = 0;
			return;
		}
	}
}

void finder_hear(struct finder *finder, int64_t index, const struct expected_frame *expected,
		 struct heard_frame *heard)
{
	const struct is95_channel channel = forecast_channel(&finder->settings);
	const struct block *sent = expected->sent.blocks;

	*heard = (struct heard_frame){ .frame = finder->settings.radio.first_frame + index,
				       .sample = finder_frame_start(finder, index) };
	heard->strength = follow(finder, expected->looks, expected->count);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (finder->walsh_trials[id] && sent[id].bits &&
		    (!sent[channel.id].bits || holds(finder, index, &channel, expected))) {
			find_walsh(finder, index, id, expected);
		}
	}
	struct block *blocks = iq_blocks(&heard->received);

	receive(finder, index, &channel, finder->codes);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct is95_rake *rake = listener_rake(&finder->listener, id);

		heard->ebnt[id] = rake ? chip_decide(rake, id, &blocks[id]) : 0;
	}
	heard->offset_hz = tracker_offset_hz(lock_tracker(finder->lock));
	if (is95_is_hpsk(&channel)) {
		/* A look at so weak a pilot tells much less than a whole frame of it. */
		heard->pilot = is95_rake_has_pilot(finder->listener.rake);
		heard->offset_hz += is95_rake_offset_hz(finder->listener.rake);
	}
	heard->right = block_is_intact(&blocks[channel.id], &sent[channel.id]);
	heard->idle = !sent[channel.id].bits && blocks[channel.id].quality == BLOCK_SILENT;
}

bool finder_has_slipped(const struct finder *finder, int64_t index)
{
	const int64_t due = finder_frame_start(finder, index);
	const int64_t offset = finder->settings.frame_offset * (int64_t)IS95_GROUP_SAMPLES;
	struct finder trial = { finder->recorded, finder->settings, .scope = finder->scope };

	for (int64_t lost = -WINDOW_FRAMES;
	     lost <= (trial.sightings ? MOST_SLIP_FRAMES : WINDOW_FRAMES); lost += WINDOW_FRAMES) {
		trial.origin = due - offset - (index + lost) * IS95_FRAME_SAMPLES;
		if (lock_at(&trial, index + lost)) {
			const int64_t start = finder_frame_start(&trial, index);

			finder_release(&trial);
			return imaxabs(start - due) > SLACK_SAMPLES;
		}
	}
	return false;
}
