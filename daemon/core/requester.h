/* One client of the control methods, for as long as it is connected. */
#pragma once

#include <jansson.h>
#include <sys/queue.h>
#include <sys/types.h>

#include "daemon/common/call_view.h"
#include "engines/base/buffer.h"

/* Something that lasts no longer than a requester, such as its place in the queue. It starts
 * zeroed.
 */
struct tie {
	struct requester *requester; /* or NULL */
	void (*cut)(void *context);
	void *context;
	LIST_ENTRY(tie) entry;
};

/* Whoever makes one sets `notify` and the owner, and zeroes the rest. */
struct requester {
	/* Sends a notification. One that is `passing` is left out for a client that is behind. */
	void (*notify)(struct requester *requester, const char *method, json_t *params,
		       bool passing);
	char owner[OWNER_SIZE]; /* the user's name */
	struct buffer upload;
	LIST_HEAD(, tie) ties;
};

/* The login name, or else the number. Only the first look-up of a user may block. */
void requester_set_user(struct requester *requester, uid_t user);
/* The client has gone. Cuts its ties. */
void requester_leave(struct requester *requester);

/* `cut` is called if the requester goes first, with the tie already released. */
void tie_bind(struct tie *tie, struct requester *requester, void (*cut)(void *context),
	      void *context);
/* It need not be bound, for this and for a notification. */
void tie_release(struct tie *tie);
void tie_notify(const struct tie *tie, const char *method, json_t *params, bool passing);
