#include "daemon/bsc/capture.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/bsc/udp_call.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/core/starting.h"
#include "proto/pcap.h"

#define MAX_CAPTURES 8
#define PIECE_OCTETS 65536
/* Unread octets at which the fast clock waits, and at which datagrams are dropped. */
#define HOLD_OCTETS (1 << 20)
#define MAX_OCTETS (16 << 20)
/* A client that has not read for this long no longer holds a run back, and then counts as gone. */
#define HOLD_US 5000000
#define ABANDON_US 60000000
/* How long the last CLEAR gets to be acknowledged. */
#define LINGER_US 1000000
#define TICK_US 20000

struct tapped {
	uint8_t remote[PCAP_END_OCTETS]; /* first, as the key of the tree */
	uint8_t local[PCAP_END_OCTETS];
	uint64_t token;
	uint64_t end; /* of its stream when the last session ended */
	SLIST_ENTRY(tapped) entry;
};

struct capture {
	struct bsc *bsc;
	int64_t id;
	LIST_ENTRY(capture) entry;
	SLIST_HEAD(, tapped) peers;
	void *peer_tree;
	size_t sessions;
	struct buffer packets;
	uint64_t dropped;
	struct event *tick;
	struct request *reader; /* or NULL */
	int64_t read_us;
	int64_t last_session_us; /* when it ended */
	bool holding;
	bool ended;
};

static int compare_ends(const void *a, const void *b)
{
	return memcmp(a, b, PCAP_END_OCTETS);
}

static void on_datagram(const struct route *route, bool sent, const uint8_t *data, size_t size,
			void *context)
{
	struct bsc *bsc = context;
	uint8_t key[PCAP_END_OCTETS];
	struct capture *capture;

	address_key(&route->remote, key);
	LIST_FOREACH (capture, &bsc->captures, entry) {
		struct tapped **peer = tfind(key, &capture->peer_tree, compare_ends);

		if (!peer || capture->ended) {
			continue;
		}
		if (capture->packets.size >= MAX_OCTETS) {
			capture->dropped++;
			continue;
		}
		pcap_append_packet(&capture->packets,
				   &(struct pcap_packet){ unix_us(), sent ? (*peer)->local : key,
							  sent ? key : (*peer)->local, data,
							  size });
	}
}

static void capture_free(struct capture *capture)
{
	LIST_REMOVE(capture, entry);
	if (LIST_EMPTY(&capture->bsc->captures)) {
		udp_tap(capture->bsc->udp, NULL);
	}
	tdestroy(capture->peer_tree, free);
	buffer_release(&capture->packets);
	event_free(capture->tick);
	free(capture);
}

static bool is_behind(const struct capture *capture)
{
	return capture->packets.size >= HOLD_OCTETS && monotonic_us() - capture->read_us < HOLD_US;
}

bool capture_holds(struct capture *capture)
{
	if (capture && is_behind(capture)) {
		capture->holding = true;
	}
	return capture && capture->holding;
}

static void release_hold(struct capture *capture)
{
	if (capture->holding && !is_behind(capture)) {
		capture->holding = false;
		sessions_resume(&capture->bsc->core);
	}
}

/* With whole packets, so that a capture that is cut short can still be read. True at the end. */
static bool answer(struct capture *capture)
{
	const uint8_t *data = buffer_data(&capture->packets);
	size_t size = 0;

	while (size < MIN(capture->packets.size, PIECE_OCTETS)) {
		size += pcap_packet_size(data + size);
	}
	bool end = capture->ended && size == capture->packets.size;
	char *text = allocate(2 * size + 128);
	size_t length =
		(size_t)sprintf(text, "{\"end\": %s, \"dropped\": %llu, \"data\": \"",
				end ? "true" : "false", (unsigned long long)capture->dropped);

	format_hex(text + length, data, size);
	memcpy(text + length + 2 * size, "\"}", 3);
	request_answer_text(capture->reader, text);
	free(text);
	buffer_consume(&capture->packets, size);
	capture->reader = NULL;
	capture->read_us = monotonic_us();
	return end;
}

/* Zeros once the connection is gone. */
static struct stream_counts counts_of(const struct capture *capture, const struct tapped *peer)
{
	const struct udp_connection *found = connection_find(capture->bsc, peer->token);

	return found ? stream_counts(found->wire.stream) : (struct stream_counts){ 0 };
}

static bool is_delivered(const struct capture *capture)
{
	const struct tapped *peer;

	SLIST_FOREACH(peer, &capture->peers, entry)
	{
		struct stream_counts counts = counts_of(capture, peer);

		if (counts.acked < MIN(peer->end, counts.queued)) {
			return false;
		}
	}
	return true;
}

static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct capture *capture = context;
	bool abandoned = !capture->reader && monotonic_us() - capture->read_us > ABANDON_US;

	capture->ended |=
		!capture->sessions &&
		(is_delivered(capture) || monotonic_us() - capture->last_session_us > LINGER_US);
	if (abandoned ||
	    (capture->reader && (capture->packets.size || capture->ended) && answer(capture))) {
		struct session *session;

		TAILQ_FOREACH (session, &capture->bsc->core.sessions, entry) {
			struct udp_call *call = session->line;

			if (call && call->capture == capture) {
				call->capture = NULL;
			}
		}
		capture_free(capture);
		return;
	}
	release_hold(capture);
}

static bool captures_have_room(const struct bsc *bsc)
{
	const struct capture *capture;
	size_t count = 0;

	LIST_FOREACH (capture, &bsc->captures, entry) {
		count++;
	}
	return count < MAX_CAPTURES;
}

static struct capture *capture_new(struct bsc *bsc)
{
	struct capture *capture = allocate(sizeof(*capture));

	capture->bsc = bsc;
	capture->read_us = monotonic_us();
	capture->tick = event_new(bsc->core.loop, -1, EV_PERSIST, on_tick, capture);
	timer_set(capture->tick, TICK_US);
	LIST_INSERT_HEAD(&bsc->captures, capture, entry);
	udp_tap(bsc->udp, on_datagram);
	return capture;
}

static void capture_add(struct capture *capture, struct session *session)
{
	struct udp_call *call = session->line;

	/* A call on a cell has no datagrams. */
	if (!call) {
		return;
	}
	const struct wire *wire = &call->connection->wire;
	struct tapped *peer = allocate(sizeof(*peer));

	call->capture = capture;
	capture->sessions++;
	address_key(&wire->route.remote, peer->remote);
	if (tree_add(&capture->peer_tree, peer, compare_ends) != peer) {
		free(peer);
		return;
	}
	address_key(&wire->route.local, peer->local);
	peer->token = wire->token;
	SLIST_INSERT_HEAD(&capture->peers, peer, entry);
}

/* One that has waited in the queue may find no room, and `capture.read` then says so. */
static void capture_sessions(struct session *session, void *context)
{
	struct capture *capture = captures_have_room(context) ? capture_new(context) : NULL;

	if (capture) {
		capture->id = session->live.report.id;
	}
	for (; capture && session; session = TAILQ_NEXT(session, entry)) {
		capture_add(capture, session);
	}
}

void capture_start(struct request *request, const json_t *params, void *context)
{
	struct bsc *bsc = context;

	if (!captures_have_room(bsc)) {
		request_fail(request, ERROR_UNAVAILABLE, "the daemon has its limit of %d captures",
			     MAX_CAPTURES);
		return;
	}
	start_runs(&bsc->core, request, params, capture_sessions);
}

void capture_session_ended(struct capture *capture)
{
	struct tapped *peer;

	if (capture && --capture->sessions == 0) {
		capture->last_session_us = monotonic_us();
		SLIST_FOREACH(peer, &capture->peers, entry)
		{
			peer->end = counts_of(capture, peer).queued;
		}
	}
}

void capture_read(struct request *request, const json_t *params, void *context)
{
	json_int_t id = json_integer_value(json_object_get(params, "id"));
	struct capture *capture = LIST_FIRST(&((struct bsc *)context)->captures);

	while (capture && capture->id != id) {
		capture = LIST_NEXT(capture, entry);
	}
	if (!capture) {
		request_fail(request, ERROR_NO_RUN,
			     "run %lld has no capture; one ends if it is not read for a minute",
			     id);
	} else if (capture->reader) {
		request_fail(request, ERROR_UNAVAILABLE, "the capture of run %lld has a reader",
			     id);
	} else {
		/* Less than a piece waits for the next tick. */
		capture->reader = request;
		if (capture->packets.size > PIECE_OCTETS) {
			on_tick(-1, 0, capture);
		}
	}
}

void captures_close(struct bsc *bsc)
{
	struct capture *next;

	for (struct capture *capture = LIST_FIRST(&bsc->captures); capture; capture = next) {
		next = LIST_NEXT(capture, entry);
		capture->ended = true;
		if (capture->reader) {
			answer(capture);
		}
		capture_free(capture);
	}
}
