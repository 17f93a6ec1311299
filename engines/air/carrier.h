/*
 * A transmitter: a sector's forward carrier, or a mobile's reverse one. It steps through System
 * Time in power control groups of 1.25 ms. In each, any number of code channels are added, and then
 * their sum is spread and filtered once. A power of 1 makes samples of mean square 1.
 */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/is95/modulator.h"
#include "engines/phy/is95/pulse.h"

/* What a transmitter has sent during one group. */
struct emission {
	int64_t group;
	const float *iq;  /* IS95_GROUP_SAMPLES, with the IS95_MAX_DELAY earlier ones before them */
	size_t audible;	  /* from this sample on no path carries anything; 256 divides it */
	bool halved;	  /* `iq` has only the even ones of those samples */
	const float *odd; /* and this the others, if they were asked for */
};

/* Where only the matched filter will see them, every second sample does as well as all. */
enum sampling { ALL_SAMPLES, EVEN_SAMPLES, EVEN_AND_ODD_SAMPLES };

struct carrier;

struct carrier *carrier_new(enum link_id link, enum cpu_path path);
void carrier_free(struct carrier *carrier);
/* Before a start. It makes all samples at first. */
void carrier_sample(struct carrier *carrier, enum sampling sampling);
/* Switches it on at that group, after silence. The reverse link has PILOT_PN 0. */
void carrier_start(struct carrier *carrier, unsigned pilot_pn, int64_t group);

void carrier_add(struct carrier *carrier, struct is95_code_group code);
/* Reverse RC3 and RC4: this group has that place in a frame, which lasts until it is sent. */
void carrier_use_hpsk(struct carrier *carrier, const struct is95_spreading *spreading,
		      unsigned place);
/* Forward: keeps the other users off the Walsh function of a channel that is silent. */
void carrier_reserve(struct carrier *carrier, struct walsh walsh);
/* Forward: adds eight other users, on free Walsh channels, who bring the group's power up to 1. */
void carrier_fill(struct carrier *carrier);
/* Ends the group, and goes on to the next. The samples last until that is sent. */
struct emission carrier_send(struct carrier *carrier);

/* Writes the group, moved up by `hz`. `cycles` carries the phase from one group to the next. */
void emission_turn(struct emission emission, double hz, double *cycles, float *iq);
