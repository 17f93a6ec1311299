/* What a mobile sends on the access channel, in the layouts before and from revision 6. */
#pragma once

#include "engines/base/air.h"
#include "proto/identity.h"
#include "proto/order.h"

#define MAX_DIALLED_DIGITS 32
/* In the station class mark. */
#define SCM_SLOTTED 0x20

enum registration_type {
	REGISTRATION_TIMER,
	REGISTRATION_POWER_UP,
	REGISTRATION_ZONE,
	REGISTRATION_POWER_DOWN,
	REGISTRATION_PARAMETER,
	REGISTRATION_ORDERED,
	REGISTRATION_DISTANCE,
};

struct channel_support {
	uint32_t supported, frame_size;
	uint32_t rcs[LINK_COUNT]; /* bit N - 1 is set if it has RC N */
};

/* What a mobile of revision 6 can do. A registration has only the first two. */
struct mobile_abilities {
	uint32_t qpch_supported, enhanced_rc;
	uint32_t ch_ind;
	uint32_t rc_preference[LINK_COUNT];
	struct channel_support fch, dcch;
	uint32_t rev_fch_gating_req;
};

/* A message's kind says which of the members after `authentication` it has. */
struct access_message {
	bool cdma2000; /* PD is 1: the layout of revision 6 */
	uint32_t ack_seq, msg_seq, ack_req, valid_ack, ack_type;
	struct mobile_address address;
	uint32_t pilot_strength; /* at revision 6: -2 Ec/Io in dB */
	struct {
		uint32_t mode, authr, randc, count;
	} authentication;

	struct order order;
	uint32_t authu;
	uint32_t reg_type;
	/* In all but an order or a challenge's response. */
	uint32_t mob_term, slot_cycle_index, mob_p_rev, scm;
	struct mobile_abilities abilities;
	/* In an origination or a page response. Only the first has the digits and may lack an
	 * option. */
	uint32_t request_mode, special_service, service_option;
	uint32_t digit_mode, sr_id;
	size_t digit_count; /* further digits are listed, but not kept */
	uint8_t digits[MAX_DIALLED_DIGITS];
};

/* Each message has this header, which follows MSG_ID, and then the fields of its kind. */
void access_header_walk(struct fields *fields, struct access_message *message);
void registration_walk(struct fields *fields, struct access_message *message);
void origination_walk(struct fields *fields, struct access_message *message);
void page_response_walk(struct fields *fields, struct access_message *message);
