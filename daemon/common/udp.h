/* The UDP socket of the peer protocol, and a reliable stream to one address over it. */
#pragma once

#include <event2/event.h>

#include "config/address.h"
#include "engines/transport/stream.h"

struct udp_counts {
	uint64_t received;
	uint64_t sent;
	uint64_t resent;
	uint64_t duplicate;
	uint64_t malformed;
};

/* The two ends of a datagram. A host can have several addresses, and answers from the one called.
 */
struct route {
	struct address remote;
	struct address local; /* of size 0 to leave the choice to the kernel */
};

struct udp_handler {
	/* `data` is cut if it is too long for the protocol, and `size` is still too long. */
	void (*on_datagram)(const struct route *route, const uint8_t *data, size_t size,
			    void *context);
	void *context;
};

struct udp;

/* Binds to `local`, and puts the port that it got there. NULL on failure. */
struct udp *udp_open(struct event_base *loop, struct address *local, struct udp_handler handler,
		     struct error *error);
void udp_close(struct udp *udp);
/* One that the kernel will not take is lost, as on any network. */
void udp_send(struct udp *udp, const struct route *route, const struct datagram *datagram);
struct udp_counts *udp_counts(struct udp *udp);

/* Sees each datagram that is sent or comes, with the handler's context. */
typedef void udp_observer(const struct route *route, bool sent, const uint8_t *data, size_t size,
			  void *context);
/* NULL ends it. */
void udp_tap(struct udp *udp, udp_observer *tap);

/* Sends what its stream has, and resends it on time. */
struct wire {
	struct udp *udp;
	struct route route;
	uint64_t token;
	struct stream *stream;
	struct event *flush;
	struct event *timer;
	int64_t timer_us;
	void (*on_flushed)(void *context); /* or NULL */
	void *context;
};

void wire_open(struct wire *wire, struct udp *udp, const struct route *route, uint64_t token);
/* With a code other than 0, tells the other end. */
void wire_close(struct wire *wire, enum close_code code);
/* Takes a DATA or a PING. False if its offsets make no sense. */
bool wire_receive(struct wire *wire, const struct datagram *datagram);
/* Sends once the loop has handled the events at hand, so that their records share datagrams. */
void wire_flush(struct wire *wire);
