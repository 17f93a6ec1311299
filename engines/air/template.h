/* The chips that a receiver knows in a group, and what they show at one delay. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/dsp/samples.h"
#include "engines/phy/is95/pulse.h"

#define TEMPLATE_PARTS 8
#define TEMPLATE_TURN_HZ ((double)TEMPLATE_PARTS * IS95_CHIP_HZ / IS95_GROUP_CHIPS)

/* What each arm carries during a group. */
struct chip_template {
	struct is95_short_group arms;
	unsigned q_delay; /* in samples */
	size_t words;	  /* that are known, from the first on */
};

/* `chips` are a code channel's IS95_GROUP_WORDS before the short PN, or NULL for the pilot. */
struct chip_template chip_template(enum link_id link, struct is95_short_group pn,
				   const uint64_t *chips);

/* Of a reverse pilot, from hpsk_code(). It leaves out the power control bit. */
struct chip_template hpsk_pilot_template(struct is95_short_group code);

/* Adds the correlation of each part of the group. `arms` are the matched filter's chips. */
void template_correlate(enum cpu_path path, const struct chip_template *known,
			const struct complex_row arms[IS95_ARMS],
			double _Complex parts[TEMPLATE_PARTS]);
/*
 * How the phase turns within the group: the sum over its parts of each one's correlation times the
 * conjugate of the one before. The angle is a whole turn at an offset of TEMPLATE_TURN_HZ. The
 * parts are so short that fast fading does not mislead it.
 */
double _Complex template_turn(enum cpu_path path, const struct chip_template *known,
			      const struct complex_row arms[IS95_ARMS]);
