#include "engines/air/tracker.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The looks that the profile is a mean of. That outlasts the fades of all but a walker. */
#define MEMORY 32
/* That noise gets a finger from one look. */
#define FALSE_FINGER 1e-3
/* A finger needs this share of the best one's power, 12 dB less. Where the signal has lately been
 * much weaker than its mean, that counts, so that a path can soon take another's place. */
#define WEAKEST_PATH 0.063
/* A finger moves once its path lies so many samples away. */
#define STICKINESS 0.65
/* Noise reaches this power at a given delay once in 20,000 looks. */
#define VISIBLE 10
/* In Hz squared: of a search's offset, of its change from look to look, and of Doppler shifts. */
#define SEARCH_VARIANCE 1e5
#define WANDER_VARIANCE 1
#define DOPPLER_VARIANCE 1e3

struct tracker {
	struct correlator *correlator;
	size_t window;
	size_t bins;
	/* The most that a path gives at so many samples from its finger, against its own power. */
	float skirt[IS95_PULSE_SAMPLES];
	float *iq;
	float *profile;
	float *rest; /* of the profile, above the noise and the paths that have a finger */
	size_t looks;
	double lately; /* the best finger's power in the last few looks */
	struct fingers fingers;
	double ec_io;
	double offset_hz;
	double offset_variance;
};

struct tracker *tracker_new(size_t window, enum cpu_path path)
{
	struct tracker *tracker = allocate(sizeof(*tracker));

	tracker->correlator = correlator_new(window, 0, path);
	tracker->window = window;
	tracker->bins = window / CORRELATOR_STEP + 1;
	tracker->iq = allocate(AIR_MAX_ANTENNAS * CORRELATOR_SPAN(window) * sizeof(float[2]));
	tracker->profile = allocate(2 * tracker->bins * sizeof(float));
	tracker->rest = tracker->profile + tracker->bins;
	for (unsigned lag = 0; lag < IS95_PULSE_SAMPLES; lag++) {
		for (unsigned near = MAX(lag, 1) - 1; near <= lag + 1; near++) {
			const float overlap = (float)is95_pulse_overlap(near);

			tracker->skirt[lag] = MAX(tracker->skirt[lag], overlap * overlap);
		}
	}
	return tracker;
}

void tracker_free(struct tracker *tracker)
{
	correlator_free(tracker->correlator);
	free(tracker->iq);
	free(tracker->profile);
	free(tracker);
}

void tracker_start(struct tracker *tracker, size_t delay, double offset_hz)
{
	tracker->looks = 0;
	tracker->lately = IS95_GROUP_CHIPS;
	tracker->fingers = (struct fingers){ 1, { (unsigned)delay } };
	tracker->ec_io = 0;
	tracker->offset_hz = offset_hz;
	tracker->offset_variance = SEARCH_VARIANCE;
}

struct summit {
	double delay;
	double power;
};

/* The top of a parabola through the amplitudes around a bin, at most half a bin from it. */
static struct summit summit_at(const struct tracker *tracker, const float *powers, size_t bin)
{
	const double before = sqrtf(powers[bin ? bin - 1 : 1]);
	const double own = sqrtf(powers[bin]);
	const double after = sqrtf(powers[bin + 1 < tracker->bins ? bin + 1 : bin - 1]);
	const double slope = (after - before) / 2;
	const double bend = 2 * own - before - after;
	const double away = 2 * fabs(slope) < bend ? slope / bend : copysign(0.5, slope);
	const double top = own + away * (slope - away * bend / 2);

	return (struct summit){ MAX(((double)bin + away) * CORRELATOR_STEP, 0), top * top };
}

static unsigned finger_for(const struct tracker *tracker, double delay)
{
	for (size_t i = 0; i < tracker->fingers.count; i++) {
		if (fabs(delay - tracker->fingers.delays[i]) < STICKINESS) {
			return tracker->fingers.delays[i];
		}
	}
	return (unsigned)MIN((size_t)lround(delay), tracker->window);
}

/* Takes a path off the rest, and with it the delays that no further finger can have. */
static void take_path(struct tracker *tracker, unsigned delay, double power)
{
	for (size_t bin = 0; bin < tracker->bins; bin++) {
		const int lag = abs((int)(bin * CORRELATOR_STEP) - (int)delay);

		if (lag < FINGER_SPACING || lag >= IS95_MAX_DELAY) {
			tracker->rest[bin] = 0;
		} else if (lag < IS95_PULSE_SAMPLES) {
			tracker->rest[bin] -= (float)power * tracker->skirt[lag];
		}
	}
}

static void place_fingers(struct tracker *tracker, size_t antennas)
{
	const double looks = (double)(antennas * MIN(tracker->looks, 2 * MEMORY - 1));
	double least = correlator_threshold(looks, FALSE_FINGER / (double)tracker->bins) - 1;
	struct fingers fingers = { 0 };

	for (size_t bin = 0; bin < tracker->bins; bin++) {
		tracker->rest[bin] = tracker->profile[bin] - 1;
	}
	tracker->ec_io = 0;
	while (fingers.count < IS95_MAX_FINGERS) {
		size_t best = 0;

		for (size_t bin = 0; bin < tracker->bins; bin++) {
			best = tracker->rest[bin] > tracker->rest[best] ? bin : best;
		}
		if (!(tracker->rest[best] > least)) {
			break;
		}
		const struct summit summit = summit_at(tracker, tracker->profile, best);
		const unsigned delay = finger_for(tracker, summit.delay);

		tracker->rest[best] = 0;
		if (fingers_add(&fingers, delay)) {
			least = MAX(least,
				    WEAKEST_PATH * MIN(summit.power - 1, 2 * tracker->lately));
			tracker->ec_io += (summit.power - 1) / IS95_GROUP_CHIPS;
			take_path(tracker, delay, summit.power - 1);
		}
	}
	if (fingers.count) {
		tracker->fingers = fingers;
	}
}

/* The strongest bin that lies within a step of a finger. */
static size_t bin_near(const struct tracker *tracker, const float *powers, unsigned delay)
{
	const size_t last = MIN(delay / CORRELATOR_STEP + 1, tracker->bins - 1);
	size_t best = last;

	for (size_t bin = (MAX(delay, 1) - 1) / CORRELATOR_STEP; bin < last; bin++) {
		best = powers[bin] > powers[best] ? bin : best;
	}
	return best;
}

/* Fills in a sighting, and returns the delay of the finger that had the most. */
static unsigned sight(struct tracker *tracker, const float *powers, size_t antennas,
		      struct sighting *sighting)
{
	unsigned best = 0;
	double most = 0;

	for (size_t i = 0; i < tracker->fingers.count; i++) {
		const unsigned delay = tracker->fingers.delays[i];
		const struct summit summit =
			summit_at(tracker, powers, bin_near(tracker, powers, delay));

		if (summit.power > VISIBLE + 2 * (double)(antennas - 1)) {
			sighting->strength += summit.power;
			sighting->late += (summit.delay - delay - sighting->late) * summit.power /
					  sighting->strength;
		}
		if (summit.power > most) {
			most = summit.power;
			best = delay;
		}
	}
	tracker->lately = (tracker->lately + most / (double)antennas) / 2;
	return best;
}

/* A Kalman filter, so that the first and the strongest looks count most. */
static void follow_carrier(struct tracker *tracker, double complex turn, double strength)
{
	const double hz_a_radian = CORRELATOR_TURN_HZ / (2 * M_PI);
	/* Of an angle, from a part's noise against its signal. */
	const double ratio = CORRELATOR_PARTS / strength;
	const double angle_variance =
		ratio / (CORRELATOR_PARTS - 1) * (1.0 / (CORRELATOR_PARTS - 1) + ratio / 2);
	const double noise = hz_a_radian * hz_a_radian * angle_variance + DOPPLER_VARIANCE;
	const double gain = tracker->offset_variance / (tracker->offset_variance + noise);

	tracker->offset_hz += gain * hz_a_radian * carg(turn);
	tracker->offset_variance = (1 - gain) * tracker->offset_variance + WANDER_VARIANCE;
}

struct sighting tracker_look(struct tracker *tracker, const struct chip_template *known,
			     struct sample_piece piece)
{
	const size_t span = CORRELATOR_SPAN(tracker->window);
	const float *powers = correlator_powers(tracker->correlator);
	struct sighting sighting = { 0 };
	double complex turn = 0;
	size_t antennas = 0;

	correlator_clear(tracker->correlator);
	for (size_t i = 0; i < AIR_MAX_ANTENNAS && piece.iq[i]; i++) {
		float *iq = tracker->iq + 2 * span * antennas;

		memcpy(iq, piece.iq[i], span * sizeof(float[2]));
		samples_turn(iq, span, 0, -tracker->offset_hz / IS95_SAMPLE_HZ);

		const double received = correlator_look(tracker->correlator, known, iq);

		sighting.received += received;
		antennas += received > 0;
	}
	if (!antennas) {
		return sighting;
	}
	const float share = 1 / (float)MIN(tracker->looks + 1, MEMORY);

	for (size_t bin = 0; bin < tracker->bins; bin++) {
		tracker->profile[bin] =
			(1 - share) * tracker->profile[bin] + share * powers[bin] / (float)antennas;
	}
	tracker->looks++;
	place_fingers(tracker, antennas);

	const size_t best = sight(tracker, powers, antennas, &sighting);

	if (sighting.strength > 0) {
		for (size_t i = 0; i < antennas; i++) {
			turn += correlator_turn(tracker->correlator, known,
						tracker->iq + 2 * (span * i + best));
		}
		follow_carrier(tracker, turn, sighting.strength);
	}
	return sighting;
}

void tracker_slide(struct tracker *tracker, bool later)
{
	memmove(tracker->profile + !later, tracker->profile + later,
		(tracker->bins - 1) * sizeof(float));
	for (size_t i = 0; i < tracker->fingers.count; i++) {
		unsigned *delay = &tracker->fingers.delays[i];

		*delay = later ? *delay - MIN(*delay, CORRELATOR_STEP)
			       : MIN(*delay + CORRELATOR_STEP, (unsigned)tracker->window);
	}
}

struct fingers tracker_fingers(const struct tracker *tracker)
{
	return tracker->fingers;
}

double tracker_offset_hz(const struct tracker *tracker)
{
	return tracker->offset_hz;
}

double tracker_ec_io(const struct tracker *tracker)
{
	return tracker->ec_io;
}
