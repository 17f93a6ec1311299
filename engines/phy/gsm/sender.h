/* User bits to the octets of a circuit: split and pad, frame, multiplex. */
#pragma once

#include "engines/base/crc.h"
#include "engines/phy/gsm/scheme.h"
#include "engines/phy/gsm/subcircuit.h"

struct gsm_sender {
	const struct gsm_scheme *scheme;
	struct gsm_shape shape;
	const struct v110_rate *rate;
	struct crc_table fcs;
	unsigned subcircuits;	       /* a bit for each that is in use */
	unsigned signals[SUBCIRCUITS]; /* for each piece of the next round; the caller sets them */
};

void gsm_sender_init(struct gsm_sender *sender, const struct gsm_scheme *scheme);
/*
 * Between rounds of a non-transparent scheme (14 v). An upgrade takes the lowest free subcircuit.
 * False if none is free, or if the one to release is not in use or is the last.
 */
bool gsm_sender_upgrade(struct gsm_sender *sender);
bool gsm_sender_release(struct gsm_sender *sender, unsigned subcircuit);
/* Turns the round_bits that begin at bit `at` of `user` into round_octets. */
void gsm_send(const struct gsm_sender *sender, int64_t round, const uint8_t *user, size_t at,
	      uint8_t *octets);
