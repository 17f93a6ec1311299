/* Orders, which have the same fields on the traffic, paging and access channels. */
#pragma once

#include "proto/fields.h"

/* The MSG_TYPE of an Order Message to a mobile. */
#define TRAFFIC_ORDER_TYPE 0x01
#define PAGING_ORDER_TYPE 0x07

enum order_code {
	ORDER_BASE_CHALLENGE = 2, /* to a mobile, its confirmation */
	ORDER_SSD_UPDATE = 3,
	ORDER_REORDER = 4,
	ORDER_AUDIT = 6,
	ORDER_INTERCEPT = 9,
	ORDER_ACKNOWLEDGMENT = 16,
	ORDER_PILOT_REQUEST = 17,
	ORDER_OPTION_REQUEST = 19,
	ORDER_OPTION_RESPONSE = 20,
	ORDER_RELEASE = 21,
	ORDER_CONNECT = 24,
	ORDER_REGISTRATION = 27,
	ORDER_REJECT = 31,
};

/* The ORDQ of a registration order, and of a mobile's Release Order as it is switched off. */
enum { ORDQ_REGISTRATION_ACCEPTED, ORDQ_REGISTRATION_REQUEST, ORDQ_REGISTRATION_REJECTED };
#define ORDQ_POWER_DOWN 1
enum { ORDQ_SSD_CONFIRMED, ORDQ_SSD_REJECTED };

/* The ORDQ of a Mobile Station Reject Order. */
enum reject_reason {
	REJECT_NONE,
	REJECT_UNSPECIFIED,
	REJECT_WRONG_STATE,
	REJECT_STRUCTURE,
	REJECT_RANGE,
	REJECT_UNKNOWN,
	REJECT_CAPABILITY,
	REJECT_CONFIGURATION,
	REJECT_TOO_LONG,
};

struct order {
	uint32_t code;
	uint32_t ordq;
	/* In a reject: the forward MSG_TYPE and, if that was an order, which. */
	uint32_t rejected_type;
	uint32_t rejected_code;
	uint32_t rejected_ordq;
	uint32_t service_option; /* in the two option orders; 0 in a response refuses */
	uint32_t challenge;	 /* RANDBS, or AUTHBS in the confirmation */
};

/* Only a mobile rejects, and the channel tells how it names a rejected order. */
enum order_way { ORDER_TO_MOBILE, ORDER_ON_TRAFFIC, ORDER_ON_ACCESS };

/* From ORDER on. */
void order_walk(struct fields *fields, enum order_way way, struct order *order);
const char *reject_reason_text(uint32_t ordq);
