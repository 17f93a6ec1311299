/* The forward link's Walsh functions, of every length, and which of them can be used together. */
#pragma once

#include "engines/base/util.h"

#define WALSH_LONGEST 128

/* Chip n is the parity of number & n, with n counted modulo the length. */
struct walsh {
	unsigned number;
	unsigned length; /* a power of 2, up to WALSH_LONGEST */
};

/*
 * A zeroed one is empty. It has a bit for each of the longest functions, and a shorter function
 * takes all those that begin with it.
 */
struct walsh_pool {
	uint64_t taken[WALSH_LONGEST / 64];
};

/* Of a channel of RC1 to RC5, whose 20 ms frame is so many times the full-rate one. */
unsigned forward_walsh_length(unsigned rc, unsigned multiple);

/* With the pilot, the first paging channel and the sync channel in it. */
struct walsh_pool walsh_pool_of_cell(void);
/* Whether it is orthogonal to all that are taken. */
bool walsh_is_free(const struct walsh_pool *pool, struct walsh walsh);
void walsh_take(struct walsh_pool *pool, struct walsh walsh);
void walsh_release(struct walsh_pool *pool, struct walsh walsh);
/*
 * Finds a free function without taking it, or returns false. SCHs fill one quarter of the cell
 * after another, beginning with number 3, and the other channels do so from the opposite end,
 * beginning with number 8. So the short functions stay free for as long as they can.
 */
bool walsh_find(const struct walsh_pool *pool, unsigned length, bool supplemental,
		struct walsh *walsh);
