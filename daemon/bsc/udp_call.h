/*
 * The kind of connection that leads to a peer: a session's paced frames go into its stream on time
 * and the rest as room allows, its answers wait for a step, and silence ends it.
 */
#pragma once

#include "daemon/bsc/connection.h"
#include "daemon/core/session.h"

/* A session's `line`. */
struct udp_call {
	struct session *session;
	struct udp_connection *connection; /* while the session has a mobile */
	struct capture *capture;	   /* or NULL */

	struct buffer inbox; /* answers that no step has taken */
	size_t inbox_count;
	size_t answers_needed; /* by the next step, as far as is known */
	struct buffer outbox;  /* records that have not been sent */
	size_t unanswered;
	uint64_t turn; /* of its latest record, among all that the connection has asked */
	unsigned silent_ticks;
	uint64_t resent_before;

	bool waiting;
	TAILQ_ENTRY(udp_call) waiting_entry;
	uint64_t timed_end; /* where in the stream the timed frame ends, or 0 */
	int64_t timed_due_us;
	TAILQ_ENTRY(udp_call) timed_entry;
};

extern const struct connection_kind udp_carrier;

/* The connection has sent what it could: notes the lag, and lets waiting calls send. */
void udp_calls_flushed(struct udp_connection *connection);
/* A FRAME or PAGE_RESPONSE has come. */
void udp_calls_answer(struct udp_connection *connection, const struct record *record);
/* A tick of the supervision timer: interrupts the calls that have waited too long. */
void udp_calls_supervise(struct bsc *bsc, const char *reason);
/* The callback of bsc->stop_watch: ends the stopped calls whose peers have fallen silent. */
void udp_calls_watch_stops(evutil_socket_t fd, short what, void *context);
