/* How a mobile is named on the paging and access channels, and the hash that spreads mobiles. */
#pragma once

#include "proto/fields.h"

#define IMSI_S_DIGITS 10
/* In a cell's overhead, all ones stand for any value. */
#define MCC_ANY 0x3FF
#define IMSI_11_12_ANY 0x7F

/* An IMSI of class 0. A message leaves out a part that equals the cell's. */
struct imsi {
	uint64_t s; /* IMSI_S: the last ten digits, coded in 34 bits */
	uint32_t mcc;
	uint32_t digits_11_12;
	bool has_mcc;
	bool has_11_12;
};

/* ADDR_TYPE and MSID_TYPE. */
enum address_type {
	ADDRESS_IMSI_S, /* on the access channel, with the ESN */
	ADDRESS_ESN,
	ADDRESS_IMSI,
	ADDRESS_ESN_AND_IMSI, /* only on the access channel */
};

/* An address of another type, such as a TMSI, has neither part. */
struct mobile_address {
	uint32_t type;
	bool has_esn; /* these two are set by reading; writing goes by the type */
	bool has_imsi;
	uint32_t esn;
	struct imsi imsi;
};

/* From ADDR_TYPE on the paging channel, or from MSID_TYPE on the access channel. */
void mobile_address_walk(struct fields *fields, bool access, struct mobile_address *address);
/* The parts that the two-bit IMSI_CLASS_0_TYPE or PAGE_SUBCLASS announces. */
uint32_t imsi_parts(const struct imsi *imsi);
void imsi_walk_parts(struct fields *fields, uint32_t parts, struct imsi *imsi);

/* `number` is the ten digits as a decimal number. */
uint64_t imsi_s_of_number(uint64_t number);

/* IS-95 6.6.7.1: one of 0 to count - 1. Each use has its own factor of decorrelation. */
enum hash_use { HASH_CHANNEL = 0, HASH_PAGING_CHANNEL = 2, HASH_SLOT = 6, HASH_PROBE_DELAY = 14 };
uint32_t identity_hash(uint32_t key, enum hash_use use, uint32_t count);
