/* Why a mobile goes to the access channel, and the message that says so (6.7.1.3). */
#pragma once

#include "engines/mobile/overhead.h"
#include "proto/cave.h"

/* A zeroed one is none. */
struct errand {
	enum common_kind kind; /* of its message */
	enum registration_type reg_type;
	struct order order;
	uint32_t service_option;
	uint32_t authu;
	/* The message of the paging channel that it acknowledges, if any. */
	uint32_t valid_ack, ack_seq, ack_type;
};

/* What each of its messages says of the mobile. */
struct access_sender {
	uint32_t esn;
	uint64_t imsi_s;
	struct cave_key ssd_a;
	unsigned revision;
	unsigned revision_in_use; /* the lower of its own and the cell's */
	uint32_t msg_seq;
	double ec_io_db;
	unsigned rc_preference; /* forward; 0 reads as RC3 */
};

/* PILOT_STRENGTH. */
uint32_t pilot_strength(const struct access_sender *sender);

/* It wants a traffic channel. */
static inline bool errand_is_call(const struct errand *errand)
{
	return errand->kind == COMMON_ORIGINATION || errand->kind == COMMON_PAGE_RESPONSE;
}

/* Returns the number of octets. */
size_t errand_encode(const struct errand *errand, const struct access_sender *sender,
		     const struct stored_overhead *overhead, uint8_t out[MESSAGE_MAX_OCTETS]);
