/* The mobiles that have registered on a cell (IS-95 6.6.5), of which there is a bounded number. */
#pragma once

#include "engines/cell/cell_settings.h"
#include "proto/access.h"
#include "proto/transcript.h"

struct roster_entry {
	struct cell_mobile mobile;
	struct imsi imsi;
	int64_t first_frame; /* in which it registered */
	int64_t last_frame;  /* in which it was last heard */
	/* Its latest access message, by which a repeat is known. */
	uint32_t type;
	uint32_t msg_seq;
	/* MSG_SEQ of the latest directed message, and of the latest page. */
	uint32_t directed_seq;
	uint32_t page_seq;
	struct transcript story; /* the message by which it registered, and the answer */
};

/* It starts zeroed. */
struct roster {
	size_t count;
	struct roster_entry entries[CELL_MAX_MOBILES];
	struct buffer events;
};

void roster_release(struct roster *roster);
/* Whether the settings let this ESN register. */
bool roster_admits(const struct cell_settings *settings, uint32_t esn);

/* These two give NULL if there is none. An entry lasts until the next is removed. */
struct roster_entry *roster_find(struct roster *roster, uint32_t esn);
/* By its ESN, or by its IMSI_S if the address has no ESN. */
struct roster_entry *roster_find_address(struct roster *roster,
					 const struct mobile_address *address);

/* NULL if it is full. The message has an ESN and an IMSI. */
struct roster_entry *roster_add(struct roster *roster, const struct access_message *message,
				int64_t frame);
void roster_remove(struct roster *roster, struct roster_entry *entry, enum cell_event_kind why);
/* Tells of a mobile that has failed authentication, and is not in it. */
void roster_refuse(struct roster *roster, uint32_t esn, const char *cause);
/* The oldest that has not been taken. */
bool roster_event(struct roster *roster, struct cell_event *event);
