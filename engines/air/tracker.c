#include "engines/air/tracker.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/dsp/gain.h"

/* The looks that the profile is a mean of. That outlasts the fades of all but a walker. */
#define MEMORY 32
/* That noise gets a finger from one look. */
#define FALSE_FINGER 1e-3
/* A finger needs this share of the best one's power, 12 dB less. Where the signal has lately been
 * much weaker than its mean, that counts, so that a path can soon take another's place. */
#define WEAKEST_PATH 0.063
#define PARTING_ROUNDS 6
/* A finger moves once its path lies so many samples away. */
#define STICKINESS 0.65
/* Noise reaches this power at a given delay once in 20,000 looks. */
#define VISIBLE 10
/* In Hz squared: of a search's offset, of its change from look to look, and of Doppler shifts. */
#define SEARCH_VARIANCE 1e5
#define WANDER_VARIANCE 1
#define DOPPLER_VARIANCE 1e3

struct tracker {
	enum cpu_path path;
	struct correlator *correlator;
	size_t window;
	size_t bins;
	size_t reach;
	double overlaps[IS95_PULSE_SAMPLES];
	float *iq;
	float *profile;
	float *rest; /* of the profile, above the noise and the paths that have a finger */
	size_t looks;
	double lately; /* the best finger's power in the last few looks */
	struct fingers fingers;
	double ec_io;
	double finger_ec_io[IS95_MAX_FINGERS];
	double offset_hz;
	double offset_variance;
};

struct tracker *tracker_new(size_t window, enum cpu_path path)
{
	struct tracker *tracker = allocate(sizeof(*tracker));

	tracker->path = path;
	tracker->correlator = correlator_new(window, 0, path);
	tracker->window = window;
	tracker->reach = window;
	tracker->bins = window / CORRELATOR_STEP + 1;
	tracker->iq = floats_new(RECEIVER_MAX_ANTENNAS * 2 * CORRELATOR_SPAN(window));
	tracker->profile = allocate(2 * tracker->bins * sizeof(float));
	tracker->rest = tracker->profile + tracker->bins;
	for (unsigned lag = 0; lag < IS95_PULSE_SAMPLES; lag++) {
		tracker->overlaps[lag] = is95_pulse_overlap(lag);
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

void tracker_forget(struct tracker *tracker)
{
	tracker->looks = 0;
}

void tracker_confine(struct tracker *tracker, size_t reach)
{
	tracker->reach = reach;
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

	const double place = MIN(MAX((double)bin + away, 0), (double)(tracker->bins - 1));

	return (struct summit){ place * CORRELATOR_STEP, top * top };
}

/* A path that is a little too close to another finger gets one beside it. */
static bool add_finger(const struct tracker *tracker, struct fingers *fingers, double delay)
{
	unsigned own = (unsigned)lround(delay);

	for (size_t i = 0; i < tracker->fingers.count; i++) {
		if (fabs(delay - tracker->fingers.delays[i]) < STICKINESS) {
			own = tracker->fingers.delays[i];
		}
	}
	return fingers_add(fingers, own) ||
	       (own < tracker->window && fingers_add(fingers, own + 1)) ||
	       (own > 0 && fingers_add(fingers, own - 1));
}

/* The strongest bin that lies within a step of a delay. */
static size_t bin_near(const struct tracker *tracker, const float *powers, unsigned delay)
{
	const size_t last = MIN(delay / CORRELATOR_STEP + 1, tracker->bins - 1);
	size_t best = last;

	for (size_t bin = (MAX(delay, 1) - 1) / CORRELATOR_STEP; bin < last; bin++) {
		best = powers[bin] > powers[best] ? bin : best;
	}
	return best;
}

/* What a path adds to a bin, against its own power. It lies `slack` samples further away. */
static double spill(const struct tracker *tracker, double delay, size_t bin, double slack)
{
	const double lag = fabs(fabs((double)(bin * CORRELATOR_STEP) - delay) + slack);
	const size_t below = (size_t)lag;

	if (below + 1 >= IS95_PULSE_SAMPLES) {
		return 0;
	}
	const double overlap =
		tracker->overlaps[below] +
		(lag - (double)below) * (tracker->overlaps[below + 1] - tracker->overlaps[below]);

	return overlap * overlap;
}

/* Takes the most that a path may spill off the rest, and clears what no further finger can have. */
static void take_path(struct tracker *tracker, struct summit path)
{
	for (size_t bin = 0; bin < tracker->bins; bin++) {
		const double lag = fabs((double)(bin * CORRELATOR_STEP) - path.delay);

		if (lag < FINGER_SPACING - 0.5 || lag > IS95_MAX_DELAY) {
			tracker->rest[bin] = 0;
		} else if (lag < IS95_PULSE_SAMPLES) {
			const double early = spill(tracker, path.delay, bin, -0.5);
			const double late = spill(tracker, path.delay, bin, 0.5);

			tracker->rest[bin] -= (float)(path.power * MAX(early, late));
		}
	}
}

/* The profile's peaks, strongest first, each with its power above the noise. */
static size_t find_paths(struct tracker *tracker, size_t antennas, struct summit *paths)
{
	const double looks = (double)(antennas * MIN(tracker->looks, 2 * MEMORY - 1));
	double least = correlator_threshold(looks, FALSE_FINGER / (double)tracker->bins) - 1;
	size_t count = 0;

	for (size_t bin = 0; bin < tracker->bins; bin++) {
		const long away = labs((long)(bin * CORRELATOR_STEP) - (long)tracker->window / 2);

		tracker->rest[bin] = away <= (long)tracker->reach ? tracker->profile[bin] - 1 : 0;
	}
	for (; count < IS95_MAX_FINGERS; count++) {
		size_t best = 0;
		float most = 0;

		for (size_t bin = 0; bin < tracker->bins; bin++) {
			best = tracker->rest[bin] > most ? bin : best;
			most = MAX(tracker->rest[bin], most);
		}
		if (!(most > least)) {
			break;
		}
		paths[count] = summit_at(tracker, tracker->profile, best);
		paths[count].power--;
		least = MAX(least, WEAKEST_PATH * MIN(paths[count].power, 2 * tracker->lately));
		take_path(tracker, paths[count]);
	}
	return count;
}

/* Close paths draw each other's peaks nearer. This finds one again without the others. */
static void part_path(struct tracker *tracker, struct summit *paths, size_t count, size_t own)
{
	const unsigned delay = (unsigned)lround(paths[own].delay);
	const size_t middle = delay / CORRELATOR_STEP;

	for (size_t bin = MAX(middle, 2) - 2; bin < MIN(middle + 3, tracker->bins); bin++) {
		double power = tracker->profile[bin] - 1;

		for (size_t i = 0; i < count; i++) {
			power -= i == own ? 0
					  : paths[i].power * spill(tracker, paths[i].delay, bin, 0);
		}
		tracker->rest[bin] = (float)MAX(power, 0);
	}
	paths[own] = summit_at(tracker, tracker->rest, bin_near(tracker, tracker->rest, delay));
}

static void place_fingers(struct tracker *tracker, size_t antennas)
{
	struct summit paths[IS95_MAX_FINGERS];
	const size_t count = find_paths(tracker, antennas, paths);
	struct fingers fingers = { 0 };

	for (int round = 0; round < PARTING_ROUNDS; round++) {
		for (size_t i = count; i-- > 0;) {
			part_path(tracker, paths, count, i);
		}
	}
	tracker->ec_io = 0;
	for (size_t i = 0; i < count; i++) {
		if (paths[i].power > WEAKEST_PATH * MIN(paths[0].power, 2 * tracker->lately) &&
		    add_finger(tracker, &fingers, paths[i].delay)) {
			tracker->finger_ec_io[fingers.count - 1] =
				paths[i].power / IS95_GROUP_CHIPS;
			tracker->ec_io += paths[i].power / IS95_GROUP_CHIPS;
		}
	}
	if (fingers.count) {
		tracker->fingers = fingers;
	}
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
	const double hz_a_radian = TEMPLATE_TURN_HZ / (2 * M_PI);
	/* Of an angle, from a part's noise against its signal. */
	const double ratio = TEMPLATE_PARTS / strength;
	const double angle_variance =
		ratio / (TEMPLATE_PARTS - 1) * (1.0 / (TEMPLATE_PARTS - 1) + ratio / 2);
	const double noise = hz_a_radian * hz_a_radian * angle_variance + DOPPLER_VARIANCE;
	const double gain = tracker->offset_variance / (tracker->offset_variance + noise);

	tracker->offset_hz += gain * hz_a_radian * carg(turn);
	tracker->offset_variance = (1 - gain) * tracker->offset_variance + WANDER_VARIANCE;
}

/* Takes the sum of a look's powers at so many antennas. Returns the best finger's delay. */
static size_t learn(struct tracker *tracker, const float *powers, size_t antennas,
		    struct sighting *sighting)
{
	const float share = 1 / (float)MIN(tracker->looks + 1, MEMORY);

	for (size_t bin = 0; bin < tracker->bins; bin++) {
		tracker->profile[bin] =
			(1 - share) * tracker->profile[bin] + share / (float)antennas * powers[bin];
	}
	tracker->looks++;
	place_fingers(tracker, antennas);
	return sight(tracker, powers, antennas, sighting);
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
	for (size_t i = 0; i < RECEIVER_MAX_ANTENNAS && piece.iq[i]; i++) {
		float *iq = tracker->iq + 2 * span * antennas;

		gain_turn(tracker->path, piece.iq[i], span, 0, -tracker->offset_hz / IS95_SAMPLE_HZ,
			  iq);

		const double received = correlator_look(tracker->correlator, known, iq);

		sighting.received += received;
		antennas += received > 0;
	}
	if (!antennas) {
		return sighting;
	}
	const size_t best = learn(tracker, powers, antennas, &sighting);

	if (sighting.strength > 0) {
		for (size_t i = 0; i < antennas; i++) {
			turn += correlator_turn(tracker->correlator, known,
						tracker->iq + 2 * (span * i + best));
		}
		follow_carrier(tracker, turn, sighting.strength);
	}
	return sighting;
}

void tracker_look_in(struct tracker *tracker, const struct chip_template *known,
		     struct receiver *receiver)
{
	float powers[IS95_MAX_DELAY / CORRELATOR_STEP + 1] = { 0 };
	struct sighting sighting = { 0 };
	double complex turn = 0;
	unsigned heard = 0; /* a bit for each antenna */

	for (size_t i = 0; i < receiver_antennas(receiver); i++) {
		struct correlator *correlator = receiver_correlator(receiver, i);
		const float *own = correlator_powers(correlator);

		heard |= (unsigned)(correlator_look_held(correlator, known, tracker->offset_hz) > 0)
			 << i;
		for (size_t bin = 0; bin < ARRAY_SIZE(powers); bin++) {
			powers[bin] += own[bin];
		}
	}
	if (!heard) {
		return;
	}
	const size_t best = learn(tracker, powers, (size_t)__builtin_popcount(heard), &sighting);

	if (sighting.strength > 0) {
		for (; heard; heard &= heard - 1) {
			const size_t i = (size_t)__builtin_ctz(heard);
			const struct complex_row arms[] = { receiver_chips(receiver, i, best),
							    receiver_chips(receiver, i,
									   best + known->q_delay) };

			turn += template_turn(tracker->path, known, arms);
		}
		follow_carrier(tracker,
			       turn * cexp(-I * 2 * M_PI * tracker->offset_hz / TEMPLATE_TURN_HZ),
			       sighting.strength);
	}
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

double tracker_finger_ec_io(const struct tracker *tracker, size_t finger)
{
	return tracker->finger_ec_io[finger];
}
