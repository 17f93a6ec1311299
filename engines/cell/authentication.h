/*
 * How a cell with A-keys makes sure of its mobiles (IS-95 6.3.12.1). One whose AUTHR is not that
 * of a proven SSD is not registered. It gets an SSD update, a unique challenge or both, and is then
 * ordered to register. Each of these messages acknowledges the mobile's last.
 */
#pragma once

#include "proto/cave.h"
#include "proto/common_channel.h"

enum auth_step {
	AUTH_NONE,
	/* Each of these names the message that was sent last. */
	AUTH_UPDATE,
	AUTH_CONFIRMATION,
	AUTH_CHALLENGE,
	AUTH_INVITATION,
	AUTH_REFUSAL,
};

/* The mobile of one A-key. It starts zeroed. */
struct subscriber {
	struct cave_key ssd_a;
	bool proven;  /* by a unique challenge */
	bool updated; /* in the procedure under way */
	bool forged;  /* that began with a wrong AUTHR for the right RAND */
	enum auth_step step;
	int64_t step_frame;
	uint64_t imsi_s;
	uint64_t random; /* RANDSSD, AUTHBS or RANDU, as the step has it */
	uint32_t msg_seq;
	uint32_t heard_type, heard_seq; /* by which a repeat is known */
};

struct switchboard;

/* True if it has answered the message itself. Otherwise the message is to be believed. */
bool authentication_intercept(struct switchboard *board, const struct common_message *heard,
			      const uint8_t *octets);
/* In each frame. */
void authentication_tick(struct switchboard *board);
