/*
 * Holds on to a transmitter whose clock and carrier are not the receiver's: it knows at which
 * sample of a source each group begins, and offers any group without the carrier offset. It follows
 * the clock by whole samples, so that may be some 30 ppm off. Groups may come in any order.
 */
#pragma once

#include "engines/air/tracker.h"

struct lock;

/* `source` outlives it. */
struct lock *lock_new(const struct sample_source *source, enum cpu_path path);
void lock_free(struct lock *lock);
/* A search has found that group at that sample. */
void lock_start(struct lock *lock, int64_t group, int64_t sample, double offset_hz);
/* For another sector, whose clock and carrier are those of the one that `known` holds. */
void lock_start_beside(struct lock *lock, const struct lock *known, int64_t group);
/* From now on each group has a number that is `groups` higher, and begins `samples` later. */
void lock_move(struct lock *lock, int64_t groups, int64_t samples);
/* The same where time turns out to be so many chips ahead. Returns those `groups`. */
int64_t lock_move_time(struct lock *lock, int64_t chips);

/* Learns from a group whose chips are known. */
struct sighting lock_look(struct lock *lock, int64_t group, const struct chip_template *known);
/* Between frames: moves the fingers. Returns how many samples later the earliest now lies. */
int lock_settle(struct lock *lock);
/* A receiver that holds that group, until the next call or look. */
struct receiver *lock_receiver(struct lock *lock, int64_t group, struct fingers *fingers);
/* Puts the carrier offset, and so many more cycles, on samples that begin at `sample`. */
void lock_turn(const struct lock *lock, int64_t sample, double cycles, const float *from,
	       size_t count, float *to);
/* The cycles by which that turns a sample. */
double lock_phase(const struct lock *lock, int64_t sample);

/* The sample at which a group begins on the earliest finger. */
int64_t lock_sample(const struct lock *lock, int64_t group);
/* No sample from this one on is read for that group. */
int64_t lock_horizon(const struct lock *lock, int64_t group);
/* The share of samples that the source has too many. */
double lock_clock_error(const struct lock *lock);
/* The strongest path lies near the middle of its window. */
struct tracker *lock_tracker(const struct lock *lock);
