/*
 * The power of a forward link on each Walsh function, and its waveform quality. Like a test set, it
 * takes one path through a filter that undoes the standard's, and fits time, carrier and phase to
 * each group. So echoes, noise and other cells all count as error.
 */
#pragma once

#include "engines/air/receiver.h"

struct code_channel {
	struct walsh walsh;
	double ec_ior;
};

struct code_powers {
	size_t groups; /* that were measured; with none, the rest is 0 */
	/* Each function of length 64's share of the cell's power, without the error, or 0. */
	double ec_ior[IS95_WALSH_COUNT];
	/* The same by channel, at the length that its symbols have. */
	struct code_channel channels[WALSH_LONGEST];
	size_t channel_count;
	double floor;	      /* the error on each function, on the same scale */
	double rho;	      /* the channels' share of all that is received in the band */
	bool phase_equalised; /* it fits better as sent through a base station's phase equaliser */
};

struct code_domain;

struct code_domain *code_domain_new(enum cpu_path path);
void code_domain_free(struct code_domain *domain);
/*
 * Measures the receiver's group at a finger's delay. `pn` is the cell's during that group.
 * Functions of length 128 show only if the group is `timed`, which is one of System Time.
 */
void code_domain_add(struct code_domain *domain, const struct receiver *receiver, unsigned delay,
		     const struct is95_short_group *pn, bool timed);
struct code_powers code_domain_powers(const struct code_domain *domain);
