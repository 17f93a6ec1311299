#include "daemon/common/zmq_radio.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "daemon/common/system.h"
#include "daemon/common/zmq_guard.h"
#include "engines/dsp/samples.h"

/* Filters on the way hold samples back, and both ends are to work at once. */
#define LEAD_GROUPS 3
#define ASKED_SAMPLES (4 * IS95_GROUP_SAMPLES)
/* srsRAN ignores the count, and may answer with 3,072,000 samples. */
#define MAX_REPLY_OCTETS (32 << 20)
#define MAX_REQUEST_OCTETS 1024
/* libzmq's threads signal each other whenever half a queue has passed, so those are long. */
#define QUEUED_MESSAGES 32
/* Except that of the replies, which may be large. */
#define QUEUED_REPLIES 4
/* After a restart, the other end gets this long to notice. Else each would restart the other. */
#define QUIET_US 100000
#define EMPTY_PAUSE_US 1000
/* A host that has vanished sends no reset, and would keep its place as the reader. */
#define KEEPALIVE_S 2

struct zmq_radio {
	struct radio common;
	void *context;
	char tx[ENDPOINT_TEXT_SIZE];
	char rx[ENDPOINT_TEXT_SIZE];
	bool moved; /* some sample, since the last restart */
	int64_t quiet_us;

	void *replier;
	struct zmq_guard readers;
	int reader_fd; /* of the one connection that gets the samples, or -1 */
	struct address reader;
	size_t wanted; /* by its request that has not been answered, or 0 */

	void *requester;
	struct zmq_guard source;
	unsigned generation;
	bool asked;
	int64_t ask_us; /* the next request waits until then */
};

static void set_option(void *socket, int option, int value)
{
	zmq_setsockopt(socket, option, &value, sizeof(value));
}

static void *open_socket(struct zmq_radio *radio, int type, int64_t max_octets)
{
	void *socket = radio->context ? zmq_socket(radio->context, type) : NULL;

	if (!socket) {
		out_of("file descriptors");
	}
	zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &max_octets, sizeof(max_octets));
	set_option(socket, ZMQ_LINGER, 0);
	set_option(socket, ZMQ_RCVHWM, type == ZMQ_REQ ? QUEUED_REPLIES : QUEUED_MESSAGES);
	set_option(socket, ZMQ_SNDHWM, QUEUED_MESSAGES);
	set_option(socket, ZMQ_TCP_KEEPALIVE, 1);
	set_option(socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE_S);
	set_option(socket, ZMQ_TCP_KEEPALIVE_INTVL, KEEPALIVE_S);
	return socket;
}

static void open_requester(struct zmq_radio *radio)
{
	char name[32];

	snprintf(name, sizeof(name), "inproc://watch-%u", radio->generation++);
	radio->requester = open_socket(radio, ZMQ_REQ, MAX_REPLY_OCTETS);
	set_option(radio->requester, ZMQ_IPV6, strchr(radio->rx, '[') != NULL);
	zmq_guard_open(&radio->source, radio->context, radio->requester, name, MAX_REPLY_OCTETS);
	zmq_connect(radio->requester, radio->rx);
	radio->asked = false;
}

static void close_requester(struct zmq_radio *radio)
{
	zmq_guard_close(&radio->source);
	zmq_close(radio->requester);
}

/* The first part of the next message, which the caller closes. Returns the number of parts. */
static unsigned receive(struct zmq_guard *guard, zmq_msg_t *first)
{
	void *socket = guard->socket;
	size_t size = sizeof(int);
	unsigned parts = 1;
	int more;

	zmq_msg_init(first);
	if (zmq_msg_recv(first, socket, ZMQ_DONTWAIT) < 0) {
		return 0;
	}
	zmq_guard_note(guard, zmq_msg_get(first, ZMQ_SRCFD));
	while (zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &size) == 0 && more) {
		parts += zmq_recv(socket, NULL, 0, ZMQ_DONTWAIT) >= 0;
	}
	return parts;
}

static bool peer_of(int fd, struct address *peer)
{
	*peer = (struct address){ .size = sizeof(peer->v6) };
	return getpeername(fd, &peer->any, &peer->size) == 0;
}

static bool reader_has_gone(const struct zmq_radio *radio)
{
	struct address now;

	return radio->reader_fd >= 0 &&
	       (!peer_of(radio->reader_fd, &now) || !address_equal(&now, &radio->reader));
}

static void reply(struct zmq_radio *radio, const void *samples, size_t count)
{
	zmq_send(radio->replier, samples, count * SAMPLE_OCTETS, ZMQ_DONTWAIT);
	radio->wanted = 0;
	radio->moved |= count;
}

/* Readers would each get a share, so all but the first get empty replies. */
static void take_request(struct zmq_radio *radio)
{
	uint32_t count = UINT32_MAX;
	zmq_msg_t request;

	if (receive(&radio->readers, &request)) {
		int fd = zmq_msg_get(&request, ZMQ_SRCFD);

		if (radio->reader_fd < 0 && monotonic_us() >= radio->quiet_us &&
		    peer_of(fd, &radio->reader)) {
			radio->reader_fd = fd;
		}
		if (zmq_msg_size(&request) >= sizeof(count)) {
			memcpy(&count, zmq_msg_data(&request), sizeof(count));
		}
		radio->wanted = fd >= 0 && fd == radio->reader_fd ? le32toh(count) : 0;
		if (!radio->wanted) {
			reply(radio, NULL, 0);
		}
	}
	zmq_msg_close(&request);
}

/*
 * Only a poll makes libzmq catch up with its thread. Without one it would drop replies for a queue
 * that it believes full, and keep what is left of closed connections.
 */
static void look_for_request(struct zmq_radio *radio)
{
	zmq_pollitem_t item = { radio->replier, .events = radio->wanted ? 0 : ZMQ_POLLIN };

	if (zmq_poll(&item, 1, 0) > 0) {
		take_request(radio);
	}
}

static void serve(struct zmq_radio *radio, struct buffer *out)
{
	size_t count = MIN(radio->wanted, out->size / SAMPLE_OCTETS);

	if (count) {
		reply(radio, buffer_data(out), count);
		buffer_consume(out, count * SAMPLE_OCTETS);
	}
}

static void ask(struct zmq_radio *radio)
{
	const uint32_t count = htole32(ASKED_SAMPLES);

	radio->asked = zmq_send(radio->requester, &count, sizeof(count), ZMQ_DONTWAIT) >= 0;
}

/* What is spoilt still takes its time, so that the streams stay in step. */
static enum radio_news take_reply(struct zmq_radio *radio, struct buffer *in, struct error *cause)
{
	static const struct sample_format cf32 = { SAMPLE_FLOAT, sizeof(float), false };
	zmq_msg_t message;
	const unsigned parts = receive(&radio->source, &message);
	const size_t size = zmq_msg_size(&message);
	const size_t count = (size + SAMPLE_OCTETS - 1) / SAMPLE_OCTETS;
	float *iq = (float *)buffer_extend(in, count * SAMPLE_OCTETS);
	bool good = true;

	if (parts > 1) {
		good = fail(cause, "%s sent a reply in %u parts", radio->rx, parts);
	} else if (size % SAMPLE_OCTETS) {
		good = fail(cause, "%s sent %zu octets, which end in the middle of a sample",
			    radio->rx, size);
	} else if (!samples_read(cf32, zmq_msg_data(&message), count, iq)) {
		good = fail(cause, "%s sent samples that are NaN, infinite or out of all range",
			    radio->rx);
	}
	if (!good) {
		memset(iq, 0, count * SAMPLE_OCTETS);
	}
	zmq_msg_close(&message);
	radio->asked = !parts;
	radio->moved |= count;
	radio->ask_us = count ? 0 : monotonic_us() + EMPTY_PAUSE_US;
	return good ? RADIO_OK : RADIO_SPOILT;
}

/* A REQ socket whose request went to a process that has died stays stuck until it is reopened. */
static enum radio_news restart(struct zmq_radio *radio, struct buffer *out, struct buffer *in)
{
	close_requester(radio);
	open_requester(radio);
	if (radio->wanted) {
		reply(radio, NULL, 0);
	}
	radio->reader_fd = -1;
	if (!radio->moved) {
		radio->ask_us = MAX(radio->ask_us, monotonic_us() + QUIET_US);
		return RADIO_OK;
	}
	radio->moved = false;
	radio->ask_us = radio->quiet_us = monotonic_us() + QUIET_US;
	buffer_clear(out);
	buffer_clear(in);
	return RADIO_RESTARTED;
}

static enum radio_news exchange(struct radio *common, struct buffer *out, struct buffer *in,
				int wait_ms, struct error *cause)
{
	struct zmq_radio *radio = (struct zmq_radio *)common;
	const int64_t pause_us = radio->ask_us - monotonic_us();

	/* With the reply and the next request together, libzmq's thread wakes once for both. */
	if (out->size && !radio->wanted && radio->reader_fd >= 0 && !reader_has_gone(radio)) {
		look_for_request(radio);
	}
	serve(radio, out);
	if (pause_us > 0) {
		wait_ms = (int)MIN(wait_ms, pause_us / 1000 + 1);
	} else if (!radio->asked && in->size < ASKED_SAMPLES * SAMPLE_OCTETS) {
		ask(radio);
	}
	/* The reader's request is not worth waking for while there is nothing to send. */
	const bool listens = !radio->wanted && (out->size || radio->reader_fd < 0);
	/* libzmq makes system calls for each socket here, but none for a bare descriptor. */
	zmq_pollitem_t items[] = {
		{ .fd = radio->readers.events_fd, .events = ZMQ_POLLIN },
		{ .fd = radio->source.events_fd, .events = ZMQ_POLLIN },
		{ radio->requester, .events = radio->asked ? ZMQ_POLLIN : 0 },
		{ radio->replier, .events = ZMQ_POLLIN },
	};
	const bool idle = zmq_poll(items, ARRAY_SIZE(items) - !listens, wait_ms) == 0 && wait_ms;

	zmq_guard_check(&radio->readers, items[0].revents);
	if (zmq_guard_check(&radio->source, items[1].revents)) {
		fail(cause, "the connection to %s was closed", radio->rx);
		return restart(radio, out, in);
	}
	if (reader_has_gone(radio)) {
		fail(cause, "the reader of %s closed its connection", radio->tx);
		return restart(radio, out, in);
	}
	if (items[3].revents) {
		take_request(radio);
	} else if (idle) {
		look_for_request(radio);
	}
	serve(radio, out);
	return items[2].revents ? take_reply(radio, in, cause) : RADIO_OK;
}

static void close_radio(struct radio *common)
{
	struct zmq_radio *radio = (struct zmq_radio *)common;

	close_requester(radio);
	zmq_guard_close(&radio->readers);
	zmq_close(radio->replier);
	/* The port is free once this returns. */
	while (zmq_ctx_term(radio->context) != 0 && errno == EINTR) {
	}
	free(radio);
}

static void add_filter(void *socket, int family, const void *prefix, unsigned bits)
{
	char host[INET6_ADDRSTRLEN];
	char filter[INET6_ADDRSTRLEN + 8];
	int size = snprintf(filter, sizeof(filter), "%s/%u",
			    inet_ntop(family, prefix, host, sizeof(host)), bits);

	zmq_setsockopt(socket, ZMQ_TCP_ACCEPT_FILTER, filter, (size_t)size);
}

/* A filter matches only in the socket's own family. */
static void admit(void *socket, int family, const struct network *allow, size_t count)
{
	const unsigned mapped_bits = 96;

	/* It matches nobody. With no filter at all, anyone could connect. */
	add_filter(socket, family, &in6addr_any, family == AF_INET ? 32 : 128);
	for (const struct network *network = allow; network < allow + count; network++) {
		struct address v4 = { .v4.sin_family = AF_INET };

		memcpy(&v4.v4.sin_addr, &network->prefix.s6_addr[mapped_bits / 8],
		       sizeof(v4.v4.sin_addr));
		if (family == AF_INET6) {
			add_filter(socket, family, &network->prefix, network->bits);
		} else if (network_holds(network, &v4)) {
			add_filter(socket, family, &v4.v4.sin_addr,
				   MAX(network->bits, mapped_bits) - mapped_bits);
		}
	}
}

struct radio *zmq_radio_open(struct address *tx, const struct address *rx,
			     const struct network *allow, size_t allow_count, struct error *error)
{
	/* To bind it, libzmq would list the interfaces, and abort where a sandbox forbids that. */
	const int listener = system_listen(tx, SOCK_STREAM);

	if (listener < 0) {
		const char *cause = strerror(errno);
		char text[ENDPOINT_TEXT_SIZE];

		fail_as(error, ERROR_SYSTEM, "cannot listen on %s: %s", endpoint_format(tx, text),
			cause);
		return NULL;
	}
	struct zmq_radio *radio = allocate(sizeof(*radio));

	*radio = (struct zmq_radio){ { exchange, close_radio, .lead_groups = LEAD_GROUPS },
				     zmq_ctx_new(),
				     .reader_fd = -1 };
	endpoint_format(tx, radio->tx);
	endpoint_format(rx, radio->rx);
	radio->replier = open_socket(radio, ZMQ_REP, MAX_REQUEST_OCTETS);
	set_option(radio->replier, ZMQ_IPV6, tx->any.sa_family == AF_INET6);
	set_option(radio->replier, ZMQ_USE_FD, listener);
	if (allow) {
		admit(radio->replier, tx->any.sa_family, allow, allow_count);
	}
	zmq_guard_open(&radio->readers, radio->context, radio->replier, "inproc://readers",
		       MAX_REQUEST_OCTETS);
	zmq_bind(radio->replier, radio->tx);
	open_requester(radio);
	return &radio->common;
}
