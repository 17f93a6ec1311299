/*
 * The power of a forward link on each Walsh function, and its waveform quality. Like a test set, it
 * takes one path through a filter that undoes the standard's, and fits time, carrier and phase to
 * each group. So echoes, noise and other cells all count as error.
 */
#pragma once

#include "engines/air/receiver.h"

struct code_powers {
	size_t groups; /* that were measured; with none, the rest is 0 */
	/* Each channel's share of the cell's power, without the error. 0 if it does not show. */
	double ec_ior[IS95_WALSH_COUNT];
	double floor;	      /* the error on each function, on the same scale */
	double rho;	      /* the channels' share of all that is received in the band */
	bool phase_equalised; /* it fits better as sent through a base station's phase equaliser */
};

struct code_domain;

struct code_domain *code_domain_new(enum cpu_path path);
void code_domain_free(struct code_domain *domain);
/* Measures the receiver's group at a finger's delay. `pn` is the cell's during that group. */
void code_domain_add(struct code_domain *domain, const struct receiver *receiver, unsigned delay,
		     const struct is95_short_group *pn);
struct code_powers code_domain_powers(const struct code_domain *domain);
