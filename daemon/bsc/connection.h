/* Peers' connections: the handshake, the records that come in, and giving up on the silent. */
#pragma once

#include "daemon/bsc/bsc.h"
#include "daemon/core/registry.h"
#include "proto/record.h"

#define MAX_CONNECTIONS 8192

struct udp_connection {
	struct connection common;
	uint64_t token;
	struct bsc *bsc;
	struct wire wire;
	unsigned silent_ticks;
	unsigned timeout_ms;	/* as its WELCOME said, which sets how often it pings */
	bool interface_refused; /* it has been logged */
	/* The PAGEs and FRAMEs of all its calls, and the answers to them. */
	uint64_t asked;
	uint64_t answered;
	uint64_t answered_before; /* at the last tick of the supervision */
	size_t notice_octets;	  /* at most so much of its output is about registrations */
	uint64_t received;	  /* octets of its stream, in order */
	uint64_t furthest;	  /* the end of the furthest payload */
	size_t early_octets;	  /* that have come since a gap opened */
	size_t input_octets; /* about the memory of those, and of a long record that is not whole */
	int64_t heard_us;    /* when its latest datagram came */
	int64_t probed_us;
	unsigned unanswered_probes;
	/* While a REGISTER of its own waits to learn whether the ESN's holder still answers. */
	int64_t claimed_us; /* since when, or 0 */
	struct event *claim_timer;
	LIST_ENTRY(udp_connection) entry;
	TAILQ_HEAD(, udp_call) waiting; /* for room in the stream, in turn */
	TAILQ_HEAD(, udp_call) timed;	/* with a paced frame that is queued but not yet sent */
};

enum holder_state { HOLDER_ANSWERS, HOLDER_SILENT, HOLDER_PROBED };

static inline struct udp_connection *udp_connection_of(const struct registration *mobile)
{
	return (struct udp_connection *)mobile->connection;
}

/* Or NULL. */
struct udp_connection *connection_find(struct bsc *bsc, uint64_t token);
/* Opens the UDP socket. */
bool connections_open(struct bsc *bsc, struct error *error);
/* After bsc->config has replaced `old`. */
void connections_reconfigure(struct bsc *bsc, const struct config *old);
/* Sends a notice about a registration. */
void connection_tell(struct udp_connection *connection, const struct notice *notice);
/* Whether the holder of an ESN has been heard since it was claimed. HOLDER_PROBED: not known yet.
 */
enum holder_state connection_probe(struct udp_connection *holder, struct udp_connection *claimant);
/* Says goodbye to every peer, and so interrupts every call. */
void connections_close_all(struct bsc *bsc);
void connections_release(struct bsc *bsc);
