#include "daemon/peer/uplink.h"

#include <stdlib.h>

#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/common/udp.h"

#define DIAL_US 100000
/* After each so many without a connection, the name is looked up again. */
#define DIALS_PER_ROUND 20
/* Enough pings that even a bad network lets one through within the daemon's timeout. */
#define PINGS_PER_TIMEOUT 10
/* However long that timeout is, a daemon that has restarted is noticed this soon. */
#define MAX_PING_US 500000

struct uplink {
	struct event_base *loop;
	const char *daemon; /* as the user gave it */
	struct address_list addresses;
	struct address answering; /* the first of them to answer in this round; or of size 0 */
	struct fleet *fleet;
	struct udp *sockets[2]; /* for IPv4 and IPv6; NULL until needed */
	struct event *tick;
	uint64_t nonce;
	unsigned dials;
	struct wire wire; /* its stream is NULL while there is no connection */
	bool heard;	  /* since the last tick */
	bool refused;
};

static void on_datagram(const struct route *from, const uint8_t *data, size_t size, void *context);

/* NULL if there can be none, as on a host without IPv6. */
static struct udp *socket_for(struct uplink *uplink, const struct address *remote)
{
	struct udp **udp = &uplink->sockets[remote->any.sa_family == AF_INET6];
	struct address local = { .any.sa_family = remote->any.sa_family, .size = remote->size };
	struct error error;

	if (!*udp) {
		*udp = udp_open(uplink->loop, &local, (struct udp_handler){ on_datagram, uplink },
				&error);
	}
	if (!*udp && uplink->dials <= uplink->addresses.count) {
		log_line(LOG_WARNING, "%s", error.text);
	}
	return *udp;
}

static void send_to(struct uplink *uplink, const struct address *remote,
		    const struct datagram *datagram)
{
	struct udp *udp = socket_for(uplink, remote);

	if (udp) {
		udp_send(udp, &(struct route){ .remote = *remote }, datagram);
	}
}

/* To each address in turn, until one answers. */
static void send_hello(struct uplink *uplink)
{
	struct address_list *addresses = &uplink->addresses;
	unsigned dial = uplink->dials++;
	struct error ignored;

	if (dial == DIALS_PER_ROUND) {
		log_line(LOG_WARNING,
			 "no answer from %s yet; is tbscd listening there, and is this host in its "
			 "allow list?",
			 uplink->daemon);
	}
	if (dial % DIALS_PER_ROUND == 0) {
		uplink->answering.size = 0;
	}
	/* It may block, but there is no call to hold up. */
	if (dial && dial % DIALS_PER_ROUND == 0) {
		address_look_up(addresses, uplink->daemon, ADDRESS_DEFAULT_PORT, &ignored);
	}
	send_to(uplink,
		uplink->answering.size ? &uplink->answering
				       : &addresses->items[dial % addresses->count],
		&(struct datagram){ .type = DATAGRAM_HELLO, .token = uplink->nonce });
}

static void dial(struct uplink *uplink)
{
	uplink->nonce = system_random();
	uplink->dials = 0;
	timer_set(uplink->tick, DIAL_US);
	send_hello(uplink);
}

static void redial(struct uplink *uplink, enum close_code code, const char *reason)
{
	log_line(LOG_NOTICE, "lost the daemon at %s: %s", uplink->daemon, reason);
	wire_close(&uplink->wire, code);
	fleet_reset(uplink->fleet);
	dial(uplink);
}

/*
 * Silence alone never ends the connection from this side: a daemon that was paused goes on where
 * it was, and one that has forgotten the connection says so.
 */
static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct uplink *uplink = context;

	if (!uplink->wire.stream) {
		send_hello(uplink);
		return;
	}
	if (!uplink->heard) {
		stream_ping(uplink->wire.stream);
	}
	uplink->heard = false;
	fleet_register(uplink->fleet, stream_output(uplink->wire.stream));
	wire_flush(&uplink->wire);
}

static void give_up(struct uplink *uplink)
{
	uplink->refused = true;
	event_base_loopbreak(uplink->loop);
}

static void shake_hands(struct uplink *uplink, const struct address *from,
			const struct datagram *datagram)
{
	if (datagram->type == DATAGRAM_COOKIE) {
		/* Two addresses of one daemon must not make two connections. */
		uplink->answering = uplink->answering.size ? uplink->answering : *from;
		send_to(uplink, &uplink->answering,
			&(struct datagram){ DATAGRAM_CONNECT, uplink->nonce,
					    .value = datagram->value });
	} else if (datagram->type == DATAGRAM_WELCOME) {
		int64_t ping_us = (int64_t)datagram->timeout_ms * 1000 / PINGS_PER_TIMEOUT;

		wire_open(&uplink->wire, socket_for(uplink, from),
			  &(struct route){ .remote = *from }, datagram->value);
		timer_set(uplink->tick, MIN(MAX(ping_us, 1000), MAX_PING_US));
		fleet_register(uplink->fleet, stream_output(uplink->wire.stream));
		wire_flush(&uplink->wire);
	} else if (datagram->type == DATAGRAM_CLOSE) {
		log_line(LOG_ERR, "the daemon at %s refused the connection: %s", uplink->daemon,
			 close_code_text(datagram->code));
		give_up(uplink);
	}
}

static void take_data(struct uplink *uplink, const struct datagram *datagram)
{
	struct buffer *input = stream_input(uplink->wire.stream);
	enum record_result result;
	struct record record;

	wire_receive(&uplink->wire, datagram);
	/* The answer to a ping does not count, or only every other tick would have one. */
	uplink->heard |= datagram->payload_size > 0;
	while ((result = record_peek(input, 0, &record)) == RECORD_OK) {
		fleet_receive(uplink->fleet, &record, stream_output(uplink->wire.stream));
		buffer_consume(input, record_size(&record));
	}
	if (result == RECORD_TOO_LONG) {
		redial(uplink, CLOSE_PROTOCOL, "it sent a record that is too long");
	} else if (fleet_is_dismissed(uplink->fleet)) {
		give_up(uplink);
	}
}

/* The nonce or the token shows who is speaking. The address may not: a host can have several. */
static void on_datagram(const struct route *from, const uint8_t *data, size_t size, void *context)
{
	struct uplink *uplink = context;
	struct datagram datagram;
	enum datagram_result result = datagram_decode(data, size, &datagram);

	if (result == DATAGRAM_ERR_MALFORMED ||
	    datagram.token != (uplink->wire.stream ? uplink->wire.token : uplink->nonce)) {
		return;
	}
	if (result == DATAGRAM_ERR_VERSION) {
		datagram.type = DATAGRAM_CLOSE;
		datagram.code = CLOSE_VERSION;
	}
	if (!uplink->wire.stream) {
		shake_hands(uplink, &from->remote, &datagram);
	} else if (datagram.type == DATAGRAM_CLOSE) {
		redial(uplink, 0, close_code_text(datagram.code));
	} else if (datagram.type >= DATAGRAM_DATA) {
		take_data(uplink, &datagram);
	}
}

struct uplink *uplink_open(struct event_base *loop, const char *daemon,
			   const struct address_list *addresses, struct fleet *fleet)
{
	struct uplink *uplink = allocate(sizeof(*uplink));

	uplink->loop = loop;
	uplink->daemon = daemon;
	uplink->addresses = *addresses;
	uplink->fleet = fleet;
	uplink->tick = event_new(loop, -1, EV_PERSIST, on_tick, uplink);
	dial(uplink);
	return uplink;
}

bool uplink_close(struct uplink *uplink)
{
	bool welcome = !uplink->refused;

	if (uplink->wire.stream) {
		wire_close(&uplink->wire, CLOSE_LEAVING);
	}
	event_free(uplink->tick);
	for (size_t i = 0; i < ARRAY_SIZE(uplink->sockets); i++) {
		if (uplink->sockets[i]) {
			udp_close(uplink->sockets[i]);
		}
	}
	free(uplink);
	return welcome;
}
