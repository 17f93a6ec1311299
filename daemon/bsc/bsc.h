/* The daemon's state around its core. All of it belongs to the event loop's thread. */
#pragma once

#include "daemon/bsc/rpc.h"
#include "daemon/common/udp.h"
#include "daemon/core/core.h"
#include "engines/transport/gate.h"

/*
 * Silence is counted in ticks of a timer, this many to a peer-timeout. However long the daemon
 * itself stalls, it adds one tick.
 */
#define TICKS_PER_TIMEOUT 10

struct bsc {
	struct core core; /* first, so that one context serves the methods of both */
	int64_t started_us;

	struct udp *udp;
	struct gate gate;
	uint64_t denied;
	uint64_t unknown_token;
	int64_t version_quiet_us; /* until when another refused version is not logged */
	struct event *supervision;
	struct event *stop_watch;
	LIST_HEAD(, udp_connection) connections;
	void *connection_tree;
	size_t connection_count;
	size_t barred_count;
	size_t notice_octets;	       /* of all connections together */
	size_t input_octets;	       /* the same */
	int64_t registrations_paid_us; /* when those so far will have been made up for */
	LIST_HEAD(, capture) captures;

	TAILQ_HEAD(, named_cell) cells;
	struct event *cell_settler;

	struct metrics *metrics;  /* or NULL */
	struct scpi_socket *scpi; /* or NULL */
	struct control *control;
	struct rpc rpc;
	struct reloader *reloader;
	struct manager *manager; /* or NULL */
};
