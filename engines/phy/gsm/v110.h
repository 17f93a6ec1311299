/*
 * ITU-T V.110 as GSM uses it (TS 48.020 clause 17): RA1, the radio frames of RA1', and RA1''.
 * In an integer, the bit that is sent first is the highest.
 */
#pragma once

#include "engines/base/util.h"

#define V110_BITS 80
#define V110_OCTETS 10
#define V110_DATA_BITS 48
#define V110_RADIO_BITS 60
#define V110_SHORT_RADIO_BITS 36

/* How a user rate fills D1 to D48. */
struct v110_rate {
	unsigned bps;
	unsigned user_bits; /* in a frame */
	unsigned e1_e3;
	unsigned copies; /* of each bit */
	uint64_t fill;	 /* the D bits that carry nothing */
};

struct v110_fields {
	uint64_t data;	/* D1 to D48 */
	uint8_t e;	/* E1 to E7 */
	uint8_t status; /* S1 X S3 S4 S6 X S8 S9; 0 is ON */
};

/* NULL if V.110 has no such rate in 80-bit frames. */
const struct v110_rate *v110_rate_of(unsigned bps);

void v110_pack(struct v110_fields fields, uint8_t frame[V110_OCTETS]);
struct v110_fields v110_unpack(const uint8_t frame[V110_OCTETS]);
/* Whether all 17 bits of the sync pattern are right. */
bool v110_aligned(const uint8_t frame[V110_OCTETS]);
bool v110_idle(const uint8_t frame[V110_OCTETS]);

/* RA1. The status is all ON, and E4 to E7 ask for no clock adjustment. */
struct v110_fields ra1_encode(const struct v110_rate *rate, uint64_t user);
/* Takes the first copy of a repeated bit, since a vote would hide errors. */
uint64_t ra1_decode(const struct v110_rate *rate, uint64_t data);

/* RA1/RA1': a radio frame of 60 or 36 bits has no sync pattern and no E1 to E3. */
uint64_t ra1p_to_radio(struct v110_fields fields, unsigned radio_bits);
struct v110_fields ra1p_from_radio(uint64_t radio, unsigned radio_bits, unsigned e1_e3);

/* RA1'' at 48 kbit/s: 24 bits in a frame of 32. */
#define RA1PP_OCTETS 4
#define RA1PP_USER_BITS 24
/* The status is S1 X S3 S4. */
void ra1pp_48_encode(uint32_t user, unsigned status, uint8_t frame[RA1PP_OCTETS]);
uint32_t ra1pp_48_decode(const uint8_t frame[RA1PP_OCTETS]);
unsigned ra1pp_48_status(const uint8_t frame[RA1PP_OCTETS]);
bool ra1pp_48_aligned(const uint8_t frame[RA1PP_OCTETS]);
/* RA1'' at 56 kbit/s: seven bits and a 1 in each of `count` octets, a multiple of 8. */
void ra1pp_56_encode(const uint8_t *user, size_t count, uint8_t *octets);
void ra1pp_56_decode(const uint8_t *octets, size_t count, uint8_t *user);
