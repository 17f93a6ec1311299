#include "engines/air/lock.h"

#include <math.h>
#include <stdlib.h>

#include "engines/dsp/gain.h"

/* The delays that are watched. The strongest path is kept within LEEWAY of their middle. */
#define WINDOW 1024
#define LEEWAY 16
/* A look and settling move a group by less. */
#define MARGIN 16
/*
 * The variances of the clock's Kalman filter, in samples and groups. The drift may begin at 30 ppm
 * and wander by 0.1 ppm in a second. A look errs by its noise, and by what paths do to each other.
 */
#define FIRST_DRIFT_VARIANCE 0.03
#define TIME_WANDER 2e-5
#define DRIFT_WANDER 5e-10
#define LOOK_VARIANCE(strength) (0.1 + 3 / (strength))

struct clock {
	int64_t group;
	double origin; /* the sample at which that group's window begins */
	double drift;  /* in samples a group */
	double origin_variance, covariance, drift_variance;
};

struct lock {
	enum cpu_path path;
	const struct sample_source *source;
	struct tracker *tracker;
	struct receiver *receiver;
	struct clock clock;
	/* The carrier has turned by so much at that sample. */
	double cycles;
	int64_t turned_at;
	/* In the window: the earliest finger, and the receiver's delay 0, which seldom moves. */
	int earliest;
	int base;
	struct fingers fingers;
	ALIGNED float iq[2 * CORRELATOR_SPAN(WINDOW)];
};

_Static_assert(RECEIVER_WINDOW <= CORRELATOR_SPAN(WINDOW), "the buffer serves both");

struct lock *lock_new(const struct sample_source *source, enum cpu_path path)
{
	struct lock *lock = allocate_aligned(sizeof(*lock));

	lock->path = path;
	lock->source = source;
	lock->tracker = tracker_new(WINDOW, path);
	lock->receiver = receiver_new(path);
	return lock;
}

void lock_free(struct lock *lock)
{
	tracker_free(lock->tracker);
	receiver_free(lock->receiver);
	free(lock);
}

void lock_start(struct lock *lock, int64_t group, int64_t sample, double offset_hz)
{
	lock->clock = (struct clock){ .group = group,
				      .origin = (double)sample - WINDOW / 2.0,
				      .origin_variance = 1,
				      .drift_variance = FIRST_DRIFT_VARIANCE };
	tracker_start(lock->tracker, WINDOW / 2, offset_hz);
	lock_settle(lock);
}

void lock_start_beside(struct lock *lock, const struct lock *known, int64_t group)
{
	lock_start(lock, group, lock_sample(known, group), tracker_offset_hz(known->tracker));
	lock->clock.drift = known->clock.drift;
	lock->clock.drift_variance = known->clock.drift_variance;
}

void lock_move(struct lock *lock, int64_t groups, int64_t samples)
{
	lock->clock.group += groups;
	lock->clock.origin += (double)samples;
}

int64_t lock_move_time(struct lock *lock, int64_t chips)
{
	const int64_t over = (chips % IS95_GROUP_CHIPS + IS95_GROUP_CHIPS) % IS95_GROUP_CHIPS;
	const int64_t groups = (chips - over) / IS95_GROUP_CHIPS;

	lock_move(lock, groups, -over * IS95_PHASES);
	return groups;
}

static double origin_of(const struct clock *clock, int64_t group)
{
	return clock->origin + (double)(group - clock->group) * (IS95_GROUP_SAMPLES + clock->drift);
}

/* The paths of that group showed as if its window began at `origin`. */
static void follow_clock(struct clock *clock, int64_t group, double origin, double variance)
{
	const double groups = (double)(group - clock->group);

	clock->origin = origin_of(clock, group);
	clock->group = group;
	clock->origin_variance +=
		groups * (2 * clock->covariance + groups * clock->drift_variance) +
		fabs(groups) * TIME_WANDER;
	clock->covariance += groups * clock->drift_variance;
	clock->drift_variance += fabs(groups) * DRIFT_WANDER;

	const double error = origin - clock->origin;
	const double gain = clock->origin_variance / (clock->origin_variance + variance);
	const double drift_gain = clock->covariance / (clock->origin_variance + variance);

	clock->origin += gain * error;
	clock->drift += drift_gain * error;
	clock->drift_variance -= drift_gain * clock->covariance;
	clock->covariance *= 1 - gain;
	clock->origin_variance *= 1 - gain;
}

static double cycles_a_sample(const struct lock *lock)
{
	return tracker_offset_hz(lock->tracker) / IS95_SAMPLE_HZ;
}

double lock_phase(const struct lock *lock, int64_t sample)
{
	return fmod(lock->cycles + (double)(sample - lock->turned_at) * cycles_a_sample(lock), 1);
}

struct sighting lock_look(struct lock *lock, int64_t group, const struct chip_template *known)
{
	const int64_t origin = llround(origin_of(&lock->clock, group));
	const struct sample_piece piece = { { lock->iq }, CORRELATOR_SPAN(WINDOW) };

	/* The look changes the frequency, but must not make the phase jump. */
	lock->cycles = lock_phase(lock, origin);
	lock->turned_at = origin;
	samples_fetch(lock->source, origin, piece.count, lock->iq);

	const struct sighting sighting = tracker_look(lock->tracker, known, piece);

	if (sighting.strength > 0) {
		follow_clock(&lock->clock, group, (double)origin + sighting.late,
			     LOOK_VARIANCE(sighting.strength));
	}
	return sighting;
}

int lock_settle(struct lock *lock)
{
	const int off_centre = (int)tracker_fingers(lock->tracker).delays[0] - WINDOW / 2;
	int before = lock->earliest;
	int latest = 0;

	if (abs(off_centre) > LEEWAY) {
		const int step = off_centre > 0 ? CORRELATOR_STEP : -CORRELATOR_STEP;

		tracker_slide(lock->tracker, off_centre > 0);
		lock_move(lock, 0, step);
		lock->base -= step;
		before -= step;
	}
	lock->fingers = tracker_fingers(lock->tracker);
	lock->earliest = WINDOW;
	for (size_t i = 0; i < lock->fingers.count; i++) {
		lock->earliest = MIN(lock->earliest, (int)lock->fingers.delays[i]);
		latest = MAX(latest, (int)lock->fingers.delays[i]);
	}
	if (lock->earliest < lock->base || latest > lock->base + IS95_MAX_DELAY) {
		lock->base = (lock->earliest + latest + 1) / 2 - IS95_MAX_DELAY / 2;
	}
	for (size_t i = 0; i < lock->fingers.count; i++) {
		lock->fingers.delays[i] -= (unsigned)lock->base;
	}
	return lock->earliest - before;
}

struct receiver *lock_receiver(struct lock *lock, int64_t group, struct fingers *fingers)
{
	const int64_t sample = llround(origin_of(&lock->clock, group)) + lock->base;
	const struct sample_piece piece = { { lock->iq }, RECEIVER_WINDOW };

	samples_fetch(lock->source, sample, piece.count, lock->iq);
	gain_turn(lock->path, lock->iq, piece.count, -lock_phase(lock, sample),
		  -cycles_a_sample(lock), lock->iq);
	receiver_lend(lock->receiver, 1, group, &piece);
	*fingers = lock->fingers;
	return lock->receiver;
}

void lock_turn(const struct lock *lock, int64_t sample, double cycles, const float *from,
	       size_t count, float *to)
{
	gain_turn(lock->path, from, count, cycles + lock_phase(lock, sample), cycles_a_sample(lock),
		  to);
}

int64_t lock_sample(const struct lock *lock, int64_t group)
{
	return llround(origin_of(&lock->clock, group)) + lock->earliest;
}

int64_t lock_horizon(const struct lock *lock, int64_t group)
{
	return llround(origin_of(&lock->clock, group)) + WINDOW + (int64_t)RECEIVER_WINDOW + MARGIN;
}

double lock_clock_error(const struct lock *lock)
{
	return lock->clock.drift / IS95_GROUP_SAMPLES;
}

struct tracker *lock_tracker(const struct lock *lock)
{
	return lock->tracker;
}
