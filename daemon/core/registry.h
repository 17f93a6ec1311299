/* The mobiles that can be called, and the connections that lead to them. */
#pragma once

#include "daemon/core/core.h"

struct session;

/* How a session's records reach its mobile, and the answers come back. */
struct connection_kind {
	/* The frames of a step, as for run_new(). NULL on a cell, which makes the engines. */
	unsigned (*batch)(const struct session *session);
	/* Makes session->line, which `release` frees once no worker has the session. */
	void (*open)(struct session *session);
	void (*release)(struct session *session);
	/* Whether the next step can be made. If not, it calls session_step() once that may change.
	 */
	bool (*prepare_step)(struct session *session);
	/* On a worker: makes one step or several with session_work(). */
	void (*work)(void *session, unsigned thread);
	/* Sends what is due. It is called after each job, and at a tick that it has asked for. */
	void (*send)(struct session *session);
	/* The session is to end early. */
	void (*stop)(struct session *session);
	/* The call is over; `cleared` if its engine has given the CLEAR. May be NULL. */
	void (*hang_up)(struct session *session, bool cleared);
	/* In place of `open`: it has the line of an earlier one, which no worker has. May be NULL.
	 */
	void (*take_over)(struct session *session, struct session *earlier);
};

/* The first member of its kind's struct. */
struct connection {
	const struct connection_kind *kind;
	struct core *core;
	char address[ADDRESS_TEXT_SIZE];
	bool barred; /* a reload has changed it, or taken it out of `allow`: it may only finish its
			calls */
	uint64_t awaited; /* the pass of the queue in which a run waited for its air */
	LIST_HEAD(, registration) registrations;
};

struct registration {
	uint32_t esn; /* first, as the key of the tree */
	enum peer_interface interface;
	struct connection *connection;
	struct session *session; /* or NULL while it is idle */
	struct run *dialled;	 /* on a cell or a kept call, for the next session */
	uint64_t awaited;	 /* the pass of the queue in which a claim waited for it */
	int64_t registered_ms;
	unsigned rc_preference[LINK_COUNT]; /* from its REGISTER, or 0 */
	LIST_ENTRY(registration) entry;
	char name[];
};

/* The caller frees it, unless it is added. */
struct registration *registration_new(struct connection *connection, uint32_t esn,
				      enum peer_interface interface, const char *name);
void registry_add(struct registration *mobile);
/* Removes and frees an idle one. */
void registry_forget(struct registration *mobile);

struct registration *registry_find(const struct core *core, uint32_t esn);
/* All core->registration_count of them, by ESN. The caller frees the array. */
struct registration **registry_list(const struct core *core);
