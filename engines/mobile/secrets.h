/* A mobile's A-key and SSD, and its side of their procedures on the paging channel (6.3.12.1). */
#pragma once

#include "engines/mobile/errand.h"
#include "engines/mobile/prng.h"

/* Its SSD is zero at power-up. */
struct secrets {
	struct cave_key a_key;
	struct cave_key new_ssd_a;
	uint32_t authbs;       /* that it expects */
	int64_t updates_until; /* `now` at which T64m expires */
};

/*
 * What it owes for a record of the paging channel, which is none unless that is about
 * authentication. `now` is any steady count of frames from 0.
 */
struct errand secrets_hear(struct secrets *secrets, struct access_sender *sender,
			   enum common_kind kind, const struct directed_record *record,
			   struct prng *prng, int64_t now);
