/*
 * The exact boundary of a test that looks at a binomial count again and again. It follows the
 * distribution of the count over the runs that have not crossed yet, so each look knows what risk
 * the earlier ones have really spent (Lan and DeMets's error spending, without the normal
 * approximation). It uses + - * / alone, so it is the same on every machine.
 */
#pragma once

#include "engines/base/util.h"

/* Starts zeroed. */
struct boundary {
	uint64_t trials;
	uint64_t lowest; /* the count that chances[0] belongs to */
	double *chances;
	size_t size;
	double spent;
};

/*
 * Looks after `trials` in all, each an event with these odds, p / (1 - p). Returns the largest
 * count such that, with this look, the chance of ever having been below the boundary is within
 * `risk`. `trials` never falls from one look to the next.
 */
uint64_t boundary_look(struct boundary *boundary, uint64_t trials, double odds, double risk);
void boundary_release(struct boundary *boundary);
