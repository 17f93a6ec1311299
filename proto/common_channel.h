/* The messages of the sync, paging and access channels, from MSG_LENGTH to the CRC-30. */
#pragma once

#include "proto/access.h"
#include "proto/overhead.h"
#include "proto/paging.h"
#include "proto/signalling.h"

#define COMMON_MIN_OCTETS 5

enum common_channel { COMMON_SYNC, COMMON_PAGING, COMMON_ACCESS, COMMON_CHANNEL_COUNT };
extern const char *const common_channel_names[COMMON_CHANNEL_COUNT + 1];

/* Each is of one channel. The comments name the member of struct common_message that they fill. */
enum common_kind {
	COMMON_OTHER,	     /* on the access channel its header is read, and otherwise nothing */
	COMMON_SYNC_MESSAGE, /* sync */
	/* overhead */
	COMMON_SYSTEM_PARAMETERS,
	COMMON_ACCESS_PARAMETERS,
	COMMON_NEIGHBOR_LIST,
	COMMON_EXTENDED_NEIGHBOR_LIST,
	COMMON_CHANNEL_LIST,
	COMMON_EXTENDED_CHANNEL_LIST,
	COMMON_EXTENDED_PARAMETERS,
	COMMON_GENERAL_PAGE, /* page */
	/* directed */
	COMMON_PAGING_ORDER,
	COMMON_CHANNEL_ASSIGNMENT,
	COMMON_EXTENDED_ASSIGNMENT,
	COMMON_FEATURE_NOTIFICATION,
	COMMON_CHALLENGE,
	COMMON_SSD_UPDATE,
	/* access */
	COMMON_REGISTRATION,
	COMMON_ACCESS_ORDER,
	COMMON_ORIGINATION,
	COMMON_PAGE_RESPONSE,
	COMMON_CHALLENGE_RESPONSE,
	COMMON_KIND_COUNT
};

struct common_message {
	enum common_kind kind;
	uint32_t type; /* MSG_TYPE, or MSG_ID, as it was read; writing takes it from the kind */
	union {
		struct sync_message sync;
		struct overhead_message overhead;
		struct general_page page;
		struct directed_message directed;
		struct access_message access;
	};
};

/* These register a mobile (IS-95 6.6.5.1), and have an AUTHR if the cell asks for one. */
static inline bool common_kind_registers(enum common_kind kind)
{
	return kind == COMMON_REGISTRATION || kind == COMMON_ORIGINATION ||
	       kind == COMMON_PAGE_RESPONSE;
}

/* The standard's name. */
const char *common_message_name(enum common_kind kind);

/* Returns the number of octets, or 0 if the message's records do not fit in one. */
size_t common_message_encode(const struct common_message *message, uint8_t out[MESSAGE_MAX_OCTETS]);
/*
 * Later revisions only append fields, so surplus bits are ignored and a missing tail reads as 0.
 * `visit`, unless it is NULL, is given each field as it is read, even if the message then fails.
 */
enum message_result common_message_decode(enum common_channel channel, const uint8_t *data,
					  size_t size, struct common_message *message,
					  field_visit *visit, void *context);
/* Whether MSG_LENGTH is `size`, and the CRC is right. */
bool common_message_is_intact(const uint8_t *data, size_t size);
