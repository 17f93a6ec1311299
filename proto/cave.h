/*
 * CAVE (3GPP2 S.S0053), and what IS-95 6.3.12.1 computes with it. Keys are secret: they belong in
 * no message, log or result.
 */
#pragma once

#include "proto/access.h"

#define MAX_A_KEYS 256

/* An A-key or an SSD_A, and the mobile that has it. */
struct cave_key {
	uint64_t bits;
	uint32_t esn;
};

struct a_keys {
	size_t count;
	struct cave_key keys[MAX_A_KEYS];
};

struct shared_secret {
	struct cave_key a;
	uint64_t b; /* for encryption, which tbsc lacks */
};

extern const uint8_t cave_table[256];

/* 18 bits, from the low 24 of `data`. With RANDBS and IMSI_S it is AUTHBS. */
uint32_t cave_signature(struct cave_key ssd_a, uint32_t random, uint32_t data);
/* The number that follows an A-key's 20 decimal digits. */
uint32_t cave_check_digits(struct cave_key a_key);
struct shared_secret cave_ssd(struct cave_key a_key, uint64_t randssd);
/* Of a registration, an origination or a page response. */
uint32_t cave_authr(struct cave_key ssd_a, uint32_t rand, const struct access_message *message);
uint32_t cave_authu(struct cave_key ssd_a, uint32_t randu, uint64_t imsi_s);

/* NULL if that mobile has none. */
const struct cave_key *a_key_find(const struct a_keys *keys, uint32_t esn);
