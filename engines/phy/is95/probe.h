/*
 * An access probe (6.7.1.1): a preamble from the start of a slot, and then a capsule. A mobile
 * sends it RN chips late, long code and short PN included.
 */
#pragma once

#include "engines/phy/is95/capsule.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/modulator.h"

#define IS95_ACCESS_OCTETS (IS95_ACCESS_BITS / 8)

/* What the overhead messages say about an access channel. */
struct is95_access {
	unsigned number;	 /* ACN, from 0 */
	unsigned paging_channel; /* from 1 */
	unsigned base_id;
	unsigned pilot_pn;
	unsigned pam_sz;
	unsigned max_cap_sz;
	unsigned probe_pn_ran; /* 0 to 9 */
};

struct is95_channel is95_access_channel(const struct is95_access *access);
/* A slot begins with each frame whose number is a multiple of this. */
unsigned is95_slot_frames(const struct is95_access *access);
/* A frame's place in its slot. */
unsigned is95_slot_place(const struct is95_access *access, int64_t frame);
/* Of a probe with so many octets, preamble included. 0 if it would not fit in a slot. */
unsigned is95_probe_frames(const struct is95_access *access, size_t size);
/* is95_modulator_begin() for one of those frames, which knows its place from its number. */
unsigned is95_probe_begin(struct is95_modulator *modulator, const struct is95_access *access,
			  int64_t frame, const uint8_t *octets, size_t size);
