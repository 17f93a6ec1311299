#include "daemon/bsc/connection.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/bsc/registering.h"
#include "daemon/bsc/udp_call.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/core/resting.h"

/*
 * For all that waits for one peer, and for the notices that wait for all peers together. Lock step
 * bounds what calls queue, so only peers that ask and never listen get this far.
 */
#define MAX_BACKLOG_OCTETS (64 << 20)
#define DEAF "the peer does not take in what it is sent"
/* For what all peers together have sent and cannot be read yet, beyond a small buffer each. */
#define MAX_INPUT_OCTETS (64 << 20)
#define SMALL_INPUT_OCTETS 8192
#define VERSION_OCTET 2
/* Anyone can send a HELLO, so refusals must not flood the log. */
#define VERSION_QUIET_US 10000000
/* A peer that answers none of a second's probes loses its idle mobiles to one that claims them. */
#define PROBE_US 50000
#define MAX_PROBES 20

static void on_claim_timer(evutil_socket_t fd, short what, void *context);

static int compare_tokens(const void *a, const void *b)
{
	return compare_uint64(&((const struct udp_connection *)a)->token,
			      &((const struct udp_connection *)b)->token);
}

struct udp_connection *connection_find(struct bsc *bsc, uint64_t token)
{
	struct udp_connection **found = tfind(&(struct udp_connection){ .token = token },
					      &bsc->connection_tree, compare_tokens);

	return found ? *found : NULL;
}

static struct udp_connection *find(struct bsc *bsc, uint64_t token, const struct route *from)
{
	struct udp_connection *found = connection_find(bsc, token);
	uint8_t keys[2][GATE_ADDRESS_OCTETS];

	if (!found) {
		return NULL;
	}
	address_key(&from->remote, keys[0]);
	address_key(&found->wire.route.remote, keys[1]);
	return memcmp(keys[0], keys[1], sizeof(keys[0])) == 0 ? found : NULL;
}

static void drop(struct udp_connection *connection, enum close_code code, const char *reason)
{
	struct bsc *bsc = connection->bsc;

	log_line(code == CLOSE_LEAVING || !code ? LOG_INFO : LOG_WARNING, "peer %s is gone: %s",
		 connection->common.address, reason);
	unregister_all(connection, reason);
	tdelete(connection, &bsc->connection_tree, compare_tokens);
	LIST_REMOVE(connection, entry);
	wire_close(&connection->wire, code);
	bsc->barred_count -= connection->common.barred;
	bsc->notice_octets -= connection->notice_octets;
	bsc->input_octets -= connection->input_octets;
	event_free(connection->claim_timer);
	free(connection);
	if (--bsc->connection_count == 0) {
		event_del(bsc->supervision);
	}
}

static void on_flushed(void *context)
{
	udp_calls_flushed(context);
}

static void start_supervision(struct bsc *bsc)
{
	timer_set(bsc->supervision,
		  (int64_t)bsc->core.config.peer_timeout_ms * 1000 / TICKS_PER_TIMEOUT);
}

static void admit(struct bsc *bsc, uint64_t token, const struct route *from)
{
	struct udp_connection *connection = allocate(sizeof(*connection));

	connection->common = (struct connection){ .kind = &udp_carrier, .core = &bsc->core };
	connection->token = token;
	connection->bsc = bsc;
	connection->timeout_ms = bsc->core.config.peer_timeout_ms;
	wire_open(&connection->wire, bsc->udp, from, token);
	connection->wire.on_flushed = on_flushed;
	connection->wire.context = connection;
	address_format(&from->remote, connection->common.address);
	connection->claim_timer = evtimer_new(bsc->core.loop, on_claim_timer, connection);
	TAILQ_INIT(&connection->waiting);
	TAILQ_INIT(&connection->timed);
	LIST_INSERT_HEAD(&bsc->connections, connection, entry);
	tree_add(&bsc->connection_tree, connection, compare_tokens);
	if (bsc->connection_count++ == 0) {
		start_supervision(bsc);
	}
	log_line(LOG_INFO, "peer %s has connected", connection->common.address);
}

static void refuse(struct bsc *bsc, const struct route *to, uint64_t token, enum close_code code)
{
	udp_send(bsc->udp, to, &(struct datagram){ DATAGRAM_CLOSE, token, .code = (uint8_t)code });
}

/* Until a cookie has come back, nothing is kept and no answer is longer than its question. */
static void shake_hands(struct bsc *bsc, const struct route *from, const struct datagram *in)
{
	struct caller caller = { .nonce = in->token };
	struct datagram out = { .token = in->token };
	int64_t now_us = monotonic_us();

	address_key(&from->remote, caller.address);
	if (in->type == DATAGRAM_HELLO || !gate_accepts(&bsc->gate, &caller, in->value, now_us)) {
		out.type = DATAGRAM_COOKIE;
		out.value = gate_cookie(&bsc->gate, &caller, now_us);
		udp_send(bsc->udp, from, &out);
		return;
	}
	out.type = DATAGRAM_WELCOME;
	out.value = gate_token(&bsc->gate, &caller);
	out.timeout_ms = bsc->core.config.peer_timeout_ms;
	if (!find(bsc, out.value, from)) {
		if (bsc->connection_count == MAX_CONNECTIONS) {
			refuse(bsc, from, in->token, CLOSE_FULL);
			return;
		}
		admit(bsc, out.value, from);
	}
	udp_send(bsc->udp, from, &out);
}

/* False if it cannot be taken yet. */
static bool take_record(struct udp_connection *connection, const struct record *record)
{
	struct notice notice;

	if (record->type == RECORD_FRAME || record->type == RECORD_PAGE_RESPONSE) {
		udp_calls_answer(connection, record);
	} else if (record->type == RECORD_REGISTER && !connection->common.barred) {
		if (notice_read(record, &notice)) {
			return register_mobile(connection, &notice);
		}
		udp_counts(connection->bsc->udp)->malformed++;
	}
	return true;
}

enum holder_state connection_probe(struct udp_connection *holder, struct udp_connection *claimant)
{
	int64_t now_us = monotonic_us();

	claimant->claimed_us = claimant->claimed_us ? claimant->claimed_us : now_us;
	if (holder->heard_us > claimant->claimed_us) {
		return HOLDER_ANSWERS;
	}
	if (holder->unanswered_probes > MAX_PROBES) {
		return HOLDER_SILENT;
	}
	/* Probes are counted, and not time, so that a stall of the daemon costs the holder nothing.
	 */
	if (now_us - holder->probed_us >= PROBE_US) {
		holder->probed_us = now_us;
		holder->unanswered_probes++;
		stream_probe(holder->wire.stream);
		wire_flush(&holder->wire);
	}
	timer_set(claimant->claim_timer, holder->probed_us + PROBE_US - now_us);
	return HOLDER_PROBED;
}

void connection_tell(struct udp_connection *connection, const struct notice *notice)
{
	struct buffer *output = stream_output(connection->wire.stream);
	size_t before = output->size;

	notice_append(output, notice);
	connection->notice_octets += output->size - before;
	connection->bsc->notice_octets += output->size - before;
	wire_flush(&connection->wire);
}

static void forget_taken_notices(struct udp_connection *connection)
{
	struct buffer *output = stream_output(connection->wire.stream);

	if (connection->notice_octets > output->size) {
		connection->bsc->notice_octets -= connection->notice_octets - output->size;
		connection->notice_octets = output->size;
		if (!output->size) {
			buffer_release(output); /* which would keep its largest size */
		}
	}
}

static size_t notices_of(const struct udp_connection *connection)
{
	return connection->notice_octets;
}

static size_t input_of(const struct udp_connection *connection)
{
	return connection->input_octets;
}

static void drop_the_worst(struct bsc *bsc, size_t (*octets_of)(const struct udp_connection *),
			   const char *reason)
{
	struct udp_connection *worst = LIST_FIRST(&bsc->connections);
	struct udp_connection *other;

	LIST_FOREACH (other, &bsc->connections, entry) {
		worst = octets_of(other) > octets_of(worst) ? other : worst;
	}
	drop(worst, CLOSE_PROTOCOL, reason);
}

/* A buffer would keep its largest size. */
static void shrink(struct buffer *input)
{
	struct buffer smaller = { 0 };

	if (input->capacity > SMALL_INPUT_OCTETS && input->size < input->capacity / 4) {
		buffer_append(&smaller, buffer_data(input), input->size);
		buffer_release(input);
		*input = smaller;
	}
}

static void count_early(struct udp_connection *connection, const struct datagram *datagram)
{
	if (datagram->payload_size && datagram->offset > connection->received) {
		connection->furthest =
			MAX(connection->furthest, datagram->offset + datagram->payload_size);
		/* Payloads may overlap, and the stream keeps about two windows of them. */
		connection->early_octets = MIN(connection->early_octets + datagram->payload_size,
					       2 * (size_t)STREAM_WINDOW);
	} else if (connection->received >= connection->furthest) {
		connection->early_octets = 0;
	}
}

static void count_input(struct udp_connection *connection)
{
	const struct buffer *input = stream_input(connection->wire.stream);
	size_t octets = input->capacity > SMALL_INPUT_OCTETS ? input->capacity : 0;

	octets += connection->early_octets;
	connection->bsc->input_octets += octets - connection->input_octets;
	connection->input_octets = octets;
}

/* It may drop this connection or another. */
static void take_input(struct udp_connection *connection)
{
	struct stream *stream = connection->wire.stream;
	struct buffer *input = stream_input(stream);
	enum record_result result;
	struct record record;

	while ((result = record_peek(input, 0, &record)) == RECORD_OK &&
	       take_record(connection, &record)) {
		buffer_consume(input, record_size(&record));
	}
	if (result != RECORD_OK) {
		connection->claimed_us = 0;
	}
	shrink(input);
	count_input(connection);
	if (result == RECORD_TOO_LONG) {
		udp_counts(connection->bsc->udp)->malformed++;
		drop(connection, CLOSE_PROTOCOL, "the peer sent a record of over 256 KiB");
	} else if (stream_output(stream)->size > MAX_BACKLOG_OCTETS) {
		drop(connection, CLOSE_PROTOCOL, DEAF);
	} else if (connection->bsc->notice_octets > MAX_BACKLOG_OCTETS) {
		drop_the_worst(connection->bsc, notices_of, DEAF);
	} else if (connection->bsc->input_octets > MAX_INPUT_OCTETS) {
		drop_the_worst(connection->bsc, input_of, "the peer does not finish what it sends");
	}
}

static void on_claim_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	take_input(context);
}

static void take_data(struct udp_connection *connection, const struct datagram *datagram)
{
	struct stream *stream = connection->wire.stream;
	struct buffer *input = stream_input(stream);
	uint64_t acked = stream_counts(stream).acked;
	size_t unread = input->size;

	if (!wire_receive(&connection->wire, datagram)) {
		return;
	}
	struct stream_counts counts = stream_counts(stream);

	connection->heard_us = monotonic_us();
	connection->unanswered_probes = 0;
	/* A peer that talks but takes nothing in is no better than a silent one. */
	if (counts.acked > acked || counts.acked == counts.sent) {
		connection->silent_ticks = 0;
	}
	forget_taken_notices(connection);
	connection->received += input->size - unread;
	count_early(connection, datagram);
	take_input(connection);
}

static void take_datagram(struct bsc *bsc, const struct route *from,
			  const struct datagram *datagram)
{
	struct udp_connection *connection = find(bsc, datagram->token, from);

	if (!connection) {
		bsc->unknown_token++;
		if (datagram->type != DATAGRAM_CLOSE) {
			refuse(bsc, from, datagram->token, CLOSE_UNKNOWN_TOKEN);
		}
	} else if (datagram->type == DATAGRAM_CLOSE) {
		drop(connection, 0, "the peer closed the connection");
	} else {
		take_data(connection, datagram);
	}
}

static bool is_finishing(struct bsc *bsc, const struct route *from, const uint8_t *data,
			 size_t size)
{
	struct datagram datagram;

	return bsc->barred_count && datagram_decode(data, size, &datagram) == DATAGRAM_OK &&
	       datagram.type >= DATAGRAM_DATA && find(bsc, datagram.token, from);
}

static void refuse_version(struct bsc *bsc, const struct route *from, const struct datagram *hello,
			   unsigned version)
{
	char address[ADDRESS_TEXT_SIZE];

	if (monotonic_us() >= bsc->version_quiet_us) {
		bsc->version_quiet_us = monotonic_us() + VERSION_QUIET_US;
		log_line(LOG_WARNING,
			 "peer %s is refused: it speaks protocol version %u, and the daemon %u",
			 address_format(&from->remote, address), version, PROTOCOL_VERSION);
	}
	refuse(bsc, from, hello->token, CLOSE_VERSION);
}

static void on_datagram(const struct route *from, const uint8_t *data, size_t size, void *context)
{
	struct bsc *bsc = context;
	struct datagram datagram;

	if (!config_allows(&bsc->core.config, &from->remote) &&
	    !is_finishing(bsc, from, data, size)) {
		bsc->denied++;
		return;
	}
	enum datagram_result result = datagram_decode(data, size, &datagram);

	if (result != DATAGRAM_OK || datagram.type == DATAGRAM_COOKIE ||
	    datagram.type == DATAGRAM_WELCOME) {
		udp_counts(bsc->udp)->malformed++;
		if (result == DATAGRAM_ERR_VERSION && datagram.type == DATAGRAM_HELLO &&
		    size >= DATAGRAM_CLOSE_OCTETS) {
			refuse_version(bsc, from, &datagram, data[VERSION_OCTET]);
		}
	} else if (datagram.type >= DATAGRAM_DATA) {
		take_datagram(bsc, from, &datagram);
	} else {
		shake_hands(bsc, from, &datagram);
	}
}

/* A peer cannot be told that the timeout has become shorter, so it keeps the one that it knows. */
static bool has_timed_out(const struct udp_connection *connection)
{
	uint64_t now_ms = connection->bsc->core.config.peer_timeout_ms;

	return connection->silent_ticks * now_ms >
	       TICKS_PER_TIMEOUT * MAX(now_ms, (uint64_t)connection->timeout_ms);
}

static void drop_if_done(struct udp_connection *connection)
{
	struct registration *mobile;
	bool is_done = true;

	LIST_FOREACH (mobile, &connection->common.registrations, entry) {
		is_done &= !mobile->session;
		if (mobile->session && mobile->session->kind == &resting_session) {
			session_hang_up(mobile->session);
		}
	}
	if (is_done) {
		drop(connection, CLOSE_LEAVING, "it is no longer in allow");
	}
}

static void on_supervision(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;
	struct udp_connection *next;
	struct error reason;

	fail(&reason, "the peer did not answer for %g s",
	     bsc->core.config.peer_timeout_ms / 1000.0);
	for (struct udp_connection *connection = LIST_FIRST(&bsc->connections); connection;
	     connection = next) {
		next = LIST_NEXT(connection, entry);
		connection->silent_ticks++;
		if (has_timed_out(connection)) {
			drop(connection, CLOSE_TIMEOUT, reason.text);
		} else if (connection->common.barred) {
			drop_if_done(connection);
		}
	}
	udp_calls_supervise(bsc, reason.text);
	LIST_FOREACH (next, &bsc->connections, entry) {
		next->answered_before = next->answered;
	}
}

bool connections_open(struct bsc *bsc, struct error *error)
{
	bsc->gate = (struct gate){ { system_random(), system_random() } };
	bsc->udp = udp_open(bsc->core.loop, &bsc->core.config.listen,
			    (struct udp_handler){ on_datagram, bsc }, error);
	bsc->supervision = event_new(bsc->core.loop, -1, EV_PERSIST, on_supervision, bsc);
	bsc->stop_watch = evtimer_new(bsc->core.loop, udp_calls_watch_stops, bsc);
	return bsc->udp;
}

void connections_reconfigure(struct bsc *bsc, const struct config *old)
{
	bool retimed = bsc->core.config.peer_timeout_ms != old->peer_timeout_ms;
	struct udp_connection *next;

	for (struct udp_connection *connection = LIST_FIRST(&bsc->connections); connection;
	     connection = next) {
		next = LIST_NEXT(connection, entry);
		connection->silent_ticks = retimed ? 0 : connection->silent_ticks;
		bsc->barred_count -= connection->common.barred;
		connection->common.barred =
			!config_allows(&bsc->core.config, &connection->wire.route.remote);
		bsc->barred_count += connection->common.barred;
		if (connection->common.barred) {
			drop_if_done(connection);
		}
	}
	if (retimed && bsc->connection_count) {
		start_supervision(bsc);
	}
}

void connections_close_all(struct bsc *bsc)
{
	struct udp_connection *next;

	for (struct udp_connection *connection = LIST_FIRST(&bsc->connections); connection;
	     connection = next) {
		next = LIST_NEXT(connection, entry);
		drop(connection, CLOSE_LEAVING, "the daemon was stopped");
	}
}

void connections_release(struct bsc *bsc)
{
	if (bsc->supervision) {
		event_free(bsc->supervision);
		event_free(bsc->stop_watch);
	}
	if (bsc->udp) {
		udp_close(bsc->udp);
	}
}
