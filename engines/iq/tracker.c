#include "engines/iq/tracker.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/air/receiver.h"
#include "engines/link/chip_medium.h"

/* The delays that are watched, in samples. The path that was found lies in the middle. */
#define DELAYS PROFILE_DELAYS
#define SPAN ((size_t)IS95_FRAME_SAMPLES + PROFILE_WINDOW)
/* The profile and product_size are means over about so many frames. */
#define MEMORY_FRAMES 8
/* A finger needs this share of the best one's power. The pulse's side lobes have less. */
#define WEAKEST_PATH 0.125
/* A frame's landmarks show if they stand so far above the noise. */
#define VISIBLE 3
#define TIMING_GAIN 0.3
#define DRIFT_GAIN 0.03
#define CARRIER_GAIN 0.1

struct tracker {
	const struct sample_source *source;
	struct bearing bearing; /* its start is that of frame `index` */
	int64_t index;
	double drift; /* in samples a frame */
	int64_t frames_seen;
	double product_size; /* the mean magnitude of what the carrier loop takes */
	float profile[DELAYS];
	struct fingers fingers;
	int first_delay;

	struct receiver *receiver;
	struct is95_rake *rake;
	struct fft *fft;
	int64_t fetched; /* the first sample of `iq` */
	float iq[2 * SPAN];
};

struct tracker *link_tracker_new(const struct sample_source *source,
				 const struct is95_channel *channel, struct bearing bearing,
				 int64_t index)
{
	struct tracker *tracker = allocate(sizeof(*tracker));

	tracker->source = source;
	tracker->bearing = bearing;
	tracker->bearing.start += (double)index * IS95_FRAME_SAMPLES;
	tracker->index = index;
	tracker->fingers.count = 1;
	tracker->first_delay = DELAYS / 2;
	tracker->receiver = receiver_new(cpu_path());
	tracker->rake = is95_rake_new(channel, cpu_path());
	tracker->fft = fft_new(PROFILE_WINDOW, cpu_path());
	tracker->fetched = INT64_MIN;
	return tracker;
}

void link_tracker_free(struct tracker *tracker)
{
	receiver_free(tracker->receiver);
	is95_rake_free(tracker->rake);
	fft_free(tracker->fft);
	free(tracker);
}

static double start_of(const struct tracker *tracker, int64_t index)
{
	return tracker->bearing.start +
	       (double)(index - tracker->index) * (IS95_FRAME_SAMPLES + tracker->drift);
}

/* The sample of delay 0. */
static int64_t origin_of(const struct tracker *tracker, int64_t index)
{
	return llround(start_of(tracker, index)) - DELAYS / 2;
}

static void fetch(struct tracker *tracker, int64_t first)
{
	bearing_fetch(&tracker->bearing, tracker->source, first, SPAN, tracker->iq);
	tracker->fetched = first;
}

static int strongest(const float *powers)
{
	int best = 0;

	for (int i = 0; i < DELAYS; i++) {
		best = powers[i] > powers[best] ? i : best;
	}
	return best;
}

/* The mean of the delays that have no path. */
static double floor_of(const float *powers)
{
	double mean = INFINITY;

	for (int pass = 0; pass < 3; pass++) {
		double total = 0;
		int count = 0;

		for (int i = 0; i < DELAYS; i++) {
			if (powers[i] <= VISIBLE * mean) {
				total += powers[i];
				count++;
			}
		}
		mean = total / count;
	}
	return mean;
}

/* By how many samples the frame's paths lie later than the profile's, up to one. */
static double lateness(const struct tracker *tracker, const float *powers)
{
	double sums[3] = { 0 };

	for (size_t i = 0; i < tracker->fingers.count; i++) {
		int delay = tracker->first_delay + (int)tracker->fingers.delays[i];

		for (int d = MAX(delay - 3, 1); d <= MIN(delay + 3, DELAYS - 2); d++) {
			for (int k = 0; k < 3; k++) {
				sums[k] += (double)tracker->profile[d] * powers[d + k - 1];
			}
		}
	}
	double bend = 2 * sums[1] - sums[0] - sums[2];

	if (fabs(sums[2] - sums[0]) >= 2 * bend) {
		return (sums[2] > sums[0]) - (sums[2] < sums[0]);
	}
	return (sums[2] - sums[0]) / (2 * bend);
}

/* The peaks of the profile, strongest first, as far as one rake reaches. */
static void place_fingers(struct tracker *tracker)
{
	double floor = floor_of(tracker->profile);
	int first = strongest(tracker->profile);
	int last = first;
	double least = floor + MAX(floor, WEAKEST_PATH * (tracker->profile[first] - floor));
	int delays[IS95_MAX_FINGERS];
	float rest[DELAYS];
	size_t count = 0;

	memcpy(rest, tracker->profile, sizeof(rest));
	for (int delay = first; count < IS95_MAX_FINGERS && (!count || rest[delay] > least);
	     delay = strongest(rest)) {
		if (MAX(last, delay) - MIN(first, delay) <= IS95_MAX_DELAY) {
			delays[count++] = delay;
			first = MIN(first, delay);
			last = MAX(last, delay);
		}
		for (int d = MAX(delay - 3, 0); d <= MIN(delay + 3, DELAYS - 1); d++) {
			rest[d] = 0;
		}
	}
	tracker->first_delay = first;
	tracker->fingers.count = count;
	for (size_t i = 0; i < count; i++) {
		tracker->fingers.delays[i] = (unsigned)(delays[i] - first);
	}
}

static const float *samples_of(const struct tracker *tracker, const struct landmark *landmark,
			       int64_t index, int delay)
{
	return tracker->iq + 2 * (landmark->at - index * IS95_FRAME_SAMPLES + delay);
}

/* From how far the phase turns between the halves of a group. */
static void follow_carrier(struct tracker *tracker, int64_t index,
			   const struct expected_frame *expected, int delay, double share)
{
	const double half_s = 0.5 * IS95_GROUP_SAMPLES / IS95_SAMPLE_HZ;
	double complex product = 0;

	for (size_t i = 0; i < expected->count; i++) {
		const struct landmark *landmark = &expected->landmarks[i];
		double complex halves[2];

		landmark_correlate(landmark, samples_of(tracker, landmark, index, delay), 2,
				   halves);
		product += halves[1] * conj(halves[0]);
	}
	tracker->product_size += share * (cabs(product) - tracker->product_size);
	if (tracker->product_size > 0) {
		tracker->bearing.turn_hz += MAX(share / 2, CARRIER_GAIN) * cimag(product) /
					    tracker->product_size / (2 * M_PI * half_s);
	}
}

struct strength tracker_follow(struct tracker *tracker, int64_t index,
			       const struct expected_frame *expected)
{
	float powers[DELAYS] = { 0 };
	double start = start_of(tracker, index);

	fetch(tracker, origin_of(tracker, index));
	for (size_t i = 0; i < expected->count; i++) {
		const struct landmark *landmark = &expected->landmarks[i];

		landmark_profile(landmark, tracker->fft, samples_of(tracker, landmark, index, 0),
				 powers);
	}
	int delay = tracker->first_delay + (int)tracker->fingers.delays[0];
	double floor = floor_of(powers);
	double visible = VISIBLE * floor * LANDMARKS_A_FRAME / (double)expected->count;

	for (size_t i = 1; i < tracker->fingers.count; i++) {
		int other = tracker->first_delay + (int)tracker->fingers.delays[i];

		delay = powers[other] > powers[delay] ? other : delay;
	}
	if (!(powers[delay] > visible)) {
		return (struct strength){ 0 };
	}
	double late = tracker->frames_seen ? lateness(tracker, powers) + round(start) - start : 0;
	double share = 1 / (double)MIN(tracker->frames_seen + 1, MEMORY_FRAMES);

	tracker->frames_seen++;
	for (int i = 0; i < DELAYS; i++) {
		tracker->profile[i] +=
			(float)share * (powers[i] / (float)expected->count - tracker->profile[i]);
	}
	follow_carrier(tracker, index, expected, delay, share);
	place_fingers(tracker);
	tracker->bearing.start = start + TIMING_GAIN * late;
	tracker->drift += DRIFT_GAIN * (index < tracker->index ? -late : late);
	tracker->index = index;
	return (struct strength){ powers[delay] / (double)expected->count, powers[delay] / floor };
}

double tracker_receive(struct tracker *tracker, int64_t index, const struct is95_channel *channel,
		       int64_t frame, struct block *block)
{
	const size_t count = IS95_FRAME_SAMPLES + IS95_TAIL_SAMPLES;
	int64_t start = link_tracker_start(tracker, index);

	if (start < tracker->fetched || start + (int64_t)count > tracker->fetched + (int64_t)SPAN) {
		fetch(tracker, start);
	}
	const struct listener listener = { *channel, tracker->fingers, tracker->rake };
	struct sample_piece piece = { { tracker->iq + 2 * (start - tracker->fetched) }, count };

	receiver_start(tracker->receiver, 1, frame * IS95_GROUPS);
	while (receiver_take(tracker->receiver, &piece)) {
		receiver_hear(tracker->receiver, &listener);
	}
	return chip_decide(tracker->rake, block);
}

void tracker_shift(struct tracker *tracker, int64_t samples)
{
	tracker->bearing.start += (double)samples;
}

int64_t link_tracker_start(const struct tracker *tracker, int64_t index)
{
	return origin_of(tracker, index) + tracker->first_delay;
}

double link_tracker_offset_hz(const struct tracker *tracker)
{
	return tracker->bearing.mirrored ? -tracker->bearing.turn_hz : tracker->bearing.turn_hz;
}

size_t tracker_paths(const struct tracker *tracker)
{
	return tracker->fingers.count;
}
