/*
 * Bugs to plant in a mobile, to show that the conformance suite and the audit find them. A fault
 * bends frames and messages on their way in and out, so the mobile and its services know nothing of
 * it.
 */
#pragma once

#include "engines/call/mobile_records.h"

struct fault {
	const char *name;
	const char *text;
	int clock_error; /* in frames */
	/* Either may be NULL. */
	void (*bend_pdu)(enum link_id link, int64_t frame, struct frame_pdu *pdu, uint8_t *data);
	message_filter *bend_message;
};

/* Row `index` of the table, or NULL past its end. */
const struct fault *fault_at(size_t index);
/* In any letter case. NULL, with a message that lists the names, if there is none. */
const struct fault *fault_find(const char *name, struct error *error);
/* As mobile_receive(), which it is if `fault` is NULL. */
void fault_receive(const struct fault *fault, struct mobile *mobile, const struct record *record,
		   struct buffer *stream);
