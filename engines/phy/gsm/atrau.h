/* The A-TRAU frame of 14.4 kbit/s channels, and its framing pattern substitution (TS 48.020 11). */
#pragma once

#include "engines/base/util.h"

#define ATRAU_BITS 320
#define ATRAU_OCTETS 40
#define ATRAU_DATA_BITS 288
#define ATRAU_DATA_OCTETS 36
#define FPS_FIELD_BITS 36

/* C1 to C5 of a frame of data, in either direction. */
#define ATRAU_DATA 0x0E
/* 0 marks an idle frame towards the BSS. */
#define ATRAU_C4 0x02
/* From the BSS, 1 marks an idle frame; towards it, a framing error in what the BSS sends. */
#define ATRAU_C5 0x01

enum gsm_direction { GSM_EITHER_WAY, GSM_UPLINK, GSM_DOWNLINK };

/* The 290-bit block of the radio channel, and the control bits that go with it. */
struct atrau_block {
	uint8_t control; /* C1 to C5 */
	uint8_t m;	 /* M1 and M2 */
	uint8_t data[ATRAU_DATA_OCTETS];
};

/* A field of 36 bits to its Z bit and 36 bits without eight zeros in a row. */
uint64_t fps_encode(uint64_t field);
/* False if a pointer is damaged: it lacks a locking bit, or leads backwards or out of the field. */
bool fps_decode(uint64_t coded, uint64_t *field);

/* RAA'' */
void atrau_encode(const struct atrau_block *block, uint8_t frame[ATRAU_OCTETS]);
/* False for a wrong sync pattern, C1 to C3 of another rate, or a damaged pointer. */
bool atrau_decode(const uint8_t frame[ATRAU_OCTETS], struct atrau_block *block);
/* Whether it starts with 16 zeros and a 1, as every kind of TRAU frame does. */
bool trau_aligned(const uint8_t frame[ATRAU_OCTETS]);
/* In an unknown direction, C5 marks an idle frame only if the data is idle fill. */
bool atrau_idle(const struct atrau_block *block, enum gsm_direction direction);
/* C1 to C5 for a set of enum gsm_signal. */
uint8_t atrau_control(unsigned signals);
