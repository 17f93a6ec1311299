#include "daemon/peer/uplink.h"

#include <stdlib.h>

#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/common/udp.h"

#define DIAL_US 100000
#define DIALS_BEFORE_HINT 20
/* Enough pings that even a bad network lets one through within the daemon's timeout. */
#define PINGS_PER_TIMEOUT 10
/* However long that timeout is, a daemon that has restarted is noticed this soon. */
#define MAX_PING_US 500000

struct uplink {
	struct event_base *loop;
	struct address daemon;
	char address[ADDRESS_TEXT_SIZE];
	struct fleet *fleet;
	struct udp *udp;
	struct event *tick;
	uint64_t nonce;
	unsigned dials;
	struct wire wire; /* its stream is NULL while there is no connection */
	bool heard;	  /* since the last tick */
	bool refused;
};

static void send_hello(struct uplink *uplink)
{
	if (++uplink->dials == DIALS_BEFORE_HINT) {
		log_line(LOG_WARNING,
			 "no answer from %s yet; is tbscd listening there, and is this host in its "
			 "allow list?",
			 uplink->address);
	}
	udp_send(uplink->udp, &uplink->daemon,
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
	log_line(LOG_NOTICE, "lost the daemon at %s: %s", uplink->address, reason);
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

static void shake_hands(struct uplink *uplink, const struct datagram *datagram)
{
	if (datagram->type == DATAGRAM_COOKIE) {
		udp_send(uplink->udp, &uplink->daemon,
			 &(struct datagram){ DATAGRAM_CONNECT, uplink->nonce,
					     .value = datagram->value });
	} else if (datagram->type == DATAGRAM_WELCOME) {
		int64_t ping_us = (int64_t)datagram->timeout_ms * 1000 / PINGS_PER_TIMEOUT;

		wire_open(&uplink->wire, uplink->udp, &uplink->daemon, datagram->value);
		timer_set(uplink->tick, MIN(MAX(ping_us, 1000), MAX_PING_US));
		fleet_register(uplink->fleet, stream_output(uplink->wire.stream));
		wire_flush(&uplink->wire);
	} else if (datagram->type == DATAGRAM_CLOSE) {
		log_line(LOG_ERR, "the daemon at %s refused the connection: %s", uplink->address,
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
static void on_datagram(const struct address *from UNUSED, const uint8_t *data, size_t size,
			void *context)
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
		shake_hands(uplink, &datagram);
	} else if (datagram.type == DATAGRAM_CLOSE) {
		redial(uplink, 0, close_code_text(datagram.code));
	} else if (datagram.type >= DATAGRAM_DATA) {
		take_data(uplink, &datagram);
	}
}

struct uplink *uplink_open(struct event_base *loop, const struct address *daemon,
			   struct fleet *fleet, struct error *error)
{
	struct uplink *uplink = allocate(sizeof(*uplink));
	struct address local = { .size = daemon->size };

	local.any.sa_family = daemon->any.sa_family;
	uplink->udp = udp_open(loop, &local, (struct udp_handler){ on_datagram, uplink }, error);
	if (!uplink->udp) {
		free(uplink);
		return NULL;
	}
	uplink->loop = loop;
	uplink->daemon = *daemon;
	address_format(daemon, uplink->address);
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
	udp_close(uplink->udp);
	free(uplink);
	return welcome;
}
