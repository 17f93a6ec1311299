/* The daemon's state, which its modules share. All of it belongs to the event loop's thread. */
#pragma once

#include <sys/queue.h>

#include "config/config.h"
#include "daemon/bsc/rpc.h"
#include "daemon/common/recorder.h"
#include "daemon/common/udp.h"
#include "daemon/common/workers.h"
#include "engines/transport/gate.h"

/*
 * Silence is counted in ticks of a timer, this many to a peer-timeout. However long the daemon
 * itself stalls, it adds one tick.
 */
#define TICKS_PER_TIMEOUT 10

struct bsc {
	struct config config;
	struct event_base *loop;
	int64_t started_us;

	struct udp *udp;
	struct gate gate;
	uint64_t denied;
	uint64_t unknown_token;
	int64_t version_quiet_us; /* until when another refused version is not logged */
	struct event *supervision;
	LIST_HEAD(, connection) connections;
	void *connection_tree;
	size_t connection_count;
	size_t barred_count;
	size_t notice_octets; /* of all connections together */
	size_t input_octets;  /* the same */
	LIST_HEAD(, capture) captures;

	void *registration_tree;
	size_t registration_count;
	int64_t registrations_paid_us; /* when those so far will have been made up for */

	TAILQ_HEAD(, session) sessions; /* by id */
	void *session_tree;
	size_t session_count;
	uint32_t other_calls;	       /* so far, of sessions that are not runs */
	struct session *first_unbegun; /* it and all after it wait for `starter`; or NULL */
	struct session *last_answered; /* or NULL */
	struct event *starter;
	struct event *pacer;
	struct event *stop_watch;
	bool held_by_recorder; /* some session waits for the next commit */
	struct workers *workers;
	struct cell_workspace **workspaces; /* for each worker */

	struct recorder *recorder;
	bool storage_failing;
	struct history *history;
	struct workers *scribe;	   /* writes long answers */
	STAILQ_HEAD(, list) lists; /* the scribe has the first */
	struct metrics *metrics;   /* or NULL */
	struct control *control;
	struct rpc rpc;
	struct reloader *reloader;
	struct manager *manager; /* or NULL */
};
