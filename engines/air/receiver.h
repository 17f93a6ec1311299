/*
 * A receiver: the matched filter of each antenna, which any number of listeners share. It takes a
 * forward-only stream in pieces of any size, and offers it a power control group at a time:
 *
 *	while (receiver_take(receiver, &piece)) {
 *		for each listener:
 *			if (receiver_hear(receiver, listener)) {
 *				decision = is95_rake_decide(listener->rake, info);
 */
#pragma once

#include "engines/air/correlator.h"
#include "engines/air/traffic.h"
#include "engines/phy/is95/pulse.h"
#include "engines/phy/is95/rake.h"

#define AIR_MAX_ANTENNAS 2 /* of a sector */
#define AIR_MAX_SECTORS 3
#define RECEIVER_MAX_ANTENNAS ((size_t)AIR_MAX_SECTORS * AIR_MAX_ANTENNAS)
#define RECEIVER_WINDOW (IS95_GROUP_SAMPLES + IS95_TAIL_SAMPLES)

/* The next samples of each antenna. */
struct sample_piece {
	const float *iq[RECEIVER_MAX_ANTENNAS];
	size_t count;
};

/* A delay is the sample, from a group's start, at which that path's first pulse begins. */
struct fingers {
	size_t count;			   /* at least 1 */
	unsigned delays[IS95_MAX_FINGERS]; /* 0 to IS95_MAX_DELAY */
};

/* Closer fingers would see the same noise, and count it twice. */
#define FINGER_SPACING 3

/* False if it lies too close to another, or too far from one. There must be room. */
bool fingers_add(struct fingers *fingers, unsigned delay);

/*
 * Who takes one code channel from a receiver, or the primary channel of a call and with it the
 * others. Within a frame, only the delays may change.
 */
struct listener {
	struct is95_channel channel;
	struct fingers fingers;
	struct is95_rake *rake;
	struct traffic_code codes[CHANNEL_COUNT];
	struct is95_rake *others[CHANNEL_COUNT];
	double offset_hz; /* reverse RC3 and RC4: of the carrier, to within 200 Hz */
};

/* Before a frame: the call's other channels, from that frame on. */
void listener_tune(struct listener *listener, const struct traffic_code codes[CHANNEL_COUNT],
		   enum cpu_path path);
/* That channel's, or NULL if the frame lacks it. */
struct is95_rake *listener_rake(const struct listener *listener, enum channel_id id);
/* The primary channel's at full rate, in a group that it has heard: as the rake's, in rake.h. */
double listener_ebnt(const struct listener *listener, unsigned place);
double listener_power(const struct listener *listener, unsigned place);
/* Frees all its rakes, and leaves it with none. */
void listener_release(struct listener *listener);

struct receiver;

struct receiver *receiver_new(enum cpu_path path);
/* From now on its stream has only the even samples. That serves fingers, but no search. */
void receiver_halve(struct receiver *receiver);
void receiver_free(struct receiver *receiver);
/* Begins a stream, with the first sample of that group of System Time. */
void receiver_start(struct receiver *receiver, size_t antennas, int64_t group);

/*
 * Takes samples off the front of `piece`. True as soon as a group can be heard, which is
 * IS95_TAIL_SAMPLES after its end, and false once the piece is used up.
 */
bool receiver_take(struct receiver *receiver, struct sample_piece *piece);
/*
 * Instead of a stream: offers that group at once, where it lies. `piece` has at least
 * RECEIVER_WINDOW samples, which must stay as they are while the group is heard.
 */
void receiver_lend(struct receiver *receiver, size_t antennas, int64_t group,
		   const struct sample_piece *piece);
/* That group's number in System Time. */
int64_t receiver_now(const struct receiver *receiver);
/* Its RECEIVER_WINDOW samples at an antenna. */
const float *receiver_samples(const struct receiver *receiver, size_t antenna);
size_t receiver_antennas(const struct receiver *receiver);
/* The matched filter's output for each of the group's chips, at a finger's delay. */
struct complex_row receiver_chips(struct receiver *receiver, size_t antenna, size_t delay);
/* One for all its listeners, with a window of IS95_MAX_DELAY. It holds the group, and is clear. */
struct correlator *receiver_correlator(struct receiver *receiver, size_t antenna);
/* Gives the group to a listener, who joins at a frame's first. True if it was a frame's last. */
bool receiver_hear(struct receiver *receiver, const struct listener *listener);

/* One sector's part in a forward link. It stays as it is during a frame, but for its receiver. */
struct leg {
	struct receiver *receiver;
	struct fingers fingers;
	unsigned pilot_pn;
	unsigned walshes[CHANNEL_SCH0]; /* or all 0 in all legs, for the listener's own */
	unsigned power_set;		/* those with the same power control bits have the same */
};

/*
 * As receiver_hear(), for up to IS95_MAX_FINGERS legs in the order of their power sets. They take
 * the place of the listener's pilot and fingers, and share the rake's fingers evenly.
 */
bool legs_hear(const struct leg *legs, size_t count, const struct listener *listener);
/* After that: down if the bit of any set says so (6.6.6.2.7.2). */
bool legs_power_bit(const struct leg *legs, size_t count, const struct listener *listener);
