/*
 * Reverse RC3 and RC4, where each channel is BPSK on one arm beside a pilot: the channels' covers
 * and gains, and the spreading of their sum. docs/validation.md tells what is unconfirmed.
 */
#pragma once

#include "engines/phy/is95/sequences.h"

/* A group's pilot ends with the power control bit, from this word on. */
#define HPSK_PILOT_WORDS 18
/* SCH1's shortest cover is too long for the symbols of a higher rate. */
#define HPSK_MOST_SCH1_MULTIPLE 8
#define HPSK_UNITS_PER_DB 8

static inline bool is95_is_hpsk(const struct is95_channel *channel)
{
	return channel->link == LINK_REVERSE && channel->rc >= 3;
}

/* What takes the place of the short PN in that group of a frame. */
struct is95_short_group hpsk_code(struct is95_short_group pn,
				  const struct is95_spreading *spreading, unsigned place);
/* The same for one group of System Time alone. */
struct is95_short_group hpsk_code_at(const struct is95_short_pn *pn, uint64_t mask, int64_t group);

enum is95_arm hpsk_arm(const struct is95_channel *channel);
/* A word of its Walsh function: the longer one where it has two and that fits a symbol. */
uint64_t hpsk_cover(const struct is95_channel *channel);

/* These two are in units of 0.125 dB. A channel's power at full rate over the pilot's, if alone. */
int hpsk_nominal_gain(const struct is95_channel *channel);
/* How much stronger a pilot it expects than the FCH of RC3 does. */
int hpsk_reference_level(const struct is95_channel *channel);
/* As a ratio of powers. */
double hpsk_ratio(int units);
/* Against that of the channel's full rate. */
double hpsk_rate_power(const struct is95_channel *channel, enum rate rate);
