/*
 * A mobile's front end. It searches a raw forward stream for the strongest pilot, follows its
 *paths, carrier and clock, and places the mobile's own signal in the reverse stream:
 *
 *	while (front_end_step(front, &piece)) {			every 1.25 ms, pilot or not
 *		status = front_end_status(front);
 *		if (status.locked && awake) {
 *			receiver = front_end_receiver(front, &listener.fingers);
 *			receiver_hear(receiver, &listener);
 *		}
 *		if (sending) {
 *			front_end_send(front, carrier_send(carrier), 0);    status.group +
 *FRONT_END_AHEAD
 *
 * Its groups first count pilot time, in which a PN period and a sync channel frame begin at each
 * multiple of IS95_SHORT_CHIPS, as if PILOT_PN were 0. After front_end_set_time() they count System
 * Time. How the stream is cut into pieces changes nothing.
 */
#pragma once

#include "engines/air/carrier.h"
#include "engines/air/receiver.h"

/* A group is sent so many after the one that has just been heard. */
#define FRONT_END_AHEAD 2
#define FRONT_END_MAX_DELAY_CHIPS 512

/* The next forward samples, and room for the reverse ones of the same instants, or NULL. */
struct duplex_piece {
	const float *forward;
	float *reverse;
	size_t count;
};

struct front_end_status {
	bool locked;  /* a pilot was found; the rest has a meaning only then */
	double power; /* received in the carrier's band, over some 30 ms; 1 for a carrier alone */
	int64_t group;
	int64_t sample;	    /* of the stream, at which that group begins on the earliest path */
	int64_t unseen;	    /* groups since the pilot last showed; up to 64 while all is well */
	double ec_io;	    /* of the pilot on all fingers, as a ratio */
	double offset_hz;   /* of the cell's carrier */
	double clock_error; /* the share of samples that the stream has too many */
};

struct front_end;

/* It begins by searching, within that carrier offset. The clock may be 30 ppm off. */
struct front_end *front_end_new(double max_offset_hz, enum cpu_path path);
void front_end_free(struct front_end *front);
/* Gives up the pilot and System Time, and searches again. It never does so by itself. */
void front_end_restart(struct front_end *front);

/* Moves on through `piece`. True as soon as a group has passed, false once the piece is used up. */
bool front_end_step(struct front_end *front, struct duplex_piece *piece);
struct front_end_status front_end_status(const struct front_end *front);
/*
 * While locked: a receiver that holds that group without the carrier offset, and the fingers for
 * it. Those change only where 16 divides the group, and a listener whose frames begin elsewhere may
 * keep the old ones till then. A mobile sleeps by not asking, and then costs little.
 */
struct receiver *front_end_receiver(struct front_end *front, struct fingers *fingers);

#define FRONT_END_MAX_PILOTS 20

struct watched_pilot {
	unsigned pilot_pn;
	bool active;	       /* one at least is, and the time reference is among those */
	unsigned window_chips; /* around the time reference, for one that is not */
};

struct pilot_reading {
	bool known;	/* it has been watched for long enough */
	bool reference; /* it is the pilot of the status, which the mobile's signal follows */
	double ec_io;
	int arrival; /* in chips after the reference */
};

/* Once it has System Time: the pilots to follow from now on, each with fingers of its own. */
void front_end_watch(struct front_end *front, const struct watched_pilot *pilots, size_t count);
/* These two are for one of those. The second is as front_end_receiver(). */
struct pilot_reading front_end_reading(struct front_end *front, unsigned pilot_pn);
struct receiver *front_end_receiver_of(struct front_end *front, unsigned pilot_pn,
				       struct fingers *fingers);

/*
 * System Time is so many chips ahead of pilot time, which is 64 * PILOT_PN more than a multiple of
 * IS95_SHORT_CHIPS. It holds from the next step on.
 */
void front_end_set_time(struct front_end *front, int64_t chips);
/*
 * Sends the group FRONT_END_AHEAD after the present one, on the cell's carrier and timed by the
 * earliest path (6.1.5.1), but `delay_chips` later, which is a probe's RN. Where nothing is sent
 * the reverse stream is silent. After a burst, send one empty group for the filter's tail.
 */
void front_end_send(struct front_end *front, struct emission emission, unsigned delay_chips);
