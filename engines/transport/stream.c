#include "engines/transport/stream.h"

#include <stdlib.h>
#include <string.h>

/* An acknowledgment waits this long for data to ride on, unless a quarter window is owed. */
#define ACK_DELAY_US 5000
#define MIN_TIMEOUT_US 30000
#define MAX_TIMEOUT_US 400000
#define MAX_HELD 128

/* A payload that came before its turn. */
struct piece {
	struct piece *next;
	uint64_t offset;
	size_t size;
	uint8_t data[];
};

struct stream {
	uint64_t token;

	struct buffer output; /* from `acked` on */
	uint64_t acked;
	uint64_t sent;
	uint64_t resend_from; /* nothing is to be resent if it is at or past resend_to */
	uint64_t resend_to;
	uint64_t resent;
	int64_t resend_at_us;
	int64_t timeout_us;
	int64_t round_trip_us;
	uint64_t timed_end; /* of the datagram whose round trip is being timed, or 0 */
	int64_t timed_at_us;
	bool ping;
	bool probe;
	uint8_t last_acked_octet;

	struct buffer input;
	uint64_t received;
	uint64_t ack_sent;
	int64_t ack_at_us;
	struct piece *held; /* by offset */
	size_t held_count;
};

struct stream *stream_new(uint64_t token)
{
	struct stream *stream = allocate(sizeof(*stream));

	stream->token = token;
	stream->resend_at_us = STREAM_NEVER;
	stream->ack_at_us = STREAM_NEVER;
	stream->timeout_us = MIN_TIMEOUT_US;
	return stream;
}

static void drop_first_piece(struct stream *stream)
{
	struct piece *piece = stream->held;

	stream->held = piece->next;
	stream->held_count--;
	free(piece);
}

void stream_free(struct stream *stream)
{
	while (stream->held) {
		drop_first_piece(stream);
	}
	buffer_release(&stream->output);
	buffer_release(&stream->input);
	free(stream);
}

struct buffer *stream_output(struct stream *stream)
{
	return &stream->output;
}

struct buffer *stream_input(struct stream *stream)
{
	return &stream->input;
}

static void resend_up_to(struct stream *stream, uint64_t end)
{
	stream->resend_from = stream->acked;
	stream->resend_to = end;
	/* An acknowledgment could now be for either copy, so it would say nothing of the time. */
	stream->timed_end = 0;
}

static void take_ack(struct stream *stream, const struct datagram *datagram, int64_t now_us)
{
	if (datagram->ack > stream->acked) {
		stream->last_acked_octet =
			buffer_data(&stream->output)[datagram->ack - stream->acked - 1];
		buffer_consume(&stream->output, datagram->ack - stream->acked);
		stream->acked = datagram->ack;
		if (stream->timed_end && stream->acked >= stream->timed_end) {
			int64_t sample_us = now_us - stream->timed_at_us;

			stream->round_trip_us += (sample_us - stream->round_trip_us) / 4;
			stream->timed_end = 0;
		}
		stream->timeout_us =
			MIN(MIN_TIMEOUT_US + 2 * stream->round_trip_us, MAX_TIMEOUT_US);
		stream->resend_at_us =
			stream->acked < stream->sent ? now_us + stream->timeout_us : STREAM_NEVER;
	}
	/* A gap is filled once without waiting; if that is lost too, the timer does it. */
	if (datagram->gap && datagram->ack == stream->acked && stream->acked >= stream->resend_to) {
		resend_up_to(stream, MIN(stream->acked + datagram->gap, stream->sent));
	}
}

/* Appends what is new of a payload that starts at or before the next octet. */
static void take_in_order(struct stream *stream, uint64_t offset, const uint8_t *data, size_t size)
{
	size_t known = stream->received - offset;

	if (size > known) {
		buffer_append(&stream->input, data + known, size - known);
		stream->received = offset + size;
	}
}

static enum stream_result hold(struct stream *stream, const struct datagram *datagram)
{
	struct piece **place = &stream->held;

	while (*place && (*place)->offset < datagram->offset) {
		place = &(*place)->next;
	}
	if (*place && (*place)->offset == datagram->offset &&
	    (*place)->size >= datagram->payload_size) {
		return STREAM_DUPLICATE;
	}
	/* What finds no room is as good as lost, and comes again. */
	if (stream->held_count < MAX_HELD) {
		struct piece *piece = allocate(sizeof(*piece) + datagram->payload_size);

		*piece = (struct piece){ *place, datagram->offset, datagram->payload_size };
		memcpy(piece->data, datagram->payload, piece->size);
		*place = piece;
		stream->held_count++;
	}
	return STREAM_OK;
}

static enum stream_result take_payload(struct stream *stream, const struct datagram *datagram,
				       int64_t now_us)
{
	bool routine = datagram->offset == stream->received && !stream->held;
	enum stream_result result = STREAM_OK;

	if (datagram->offset + datagram->payload_size <= stream->received) {
		result = STREAM_DUPLICATE;
	} else if (datagram->offset > stream->received) {
		result = hold(stream, datagram);
	} else {
		take_in_order(stream, datagram->offset, datagram->payload, datagram->payload_size);
	}
	while (stream->held && stream->held->offset <= stream->received) {
		take_in_order(stream, stream->held->offset, stream->held->data, stream->held->size);
		drop_first_piece(stream);
	}
	routine &= stream->received - stream->ack_sent < STREAM_WINDOW / 4;
	stream->ack_at_us = MIN(stream->ack_at_us, now_us + (routine ? ACK_DELAY_US : 0));
	return result;
}

enum stream_result stream_receive(struct stream *stream, const struct datagram *datagram,
				  int64_t now_us)
{
	if (datagram->ack > stream->sent ||
	    datagram->offset > stream->received + STREAM_WINDOW - datagram->payload_size) {
		return STREAM_ERR_RANGE;
	}
	take_ack(stream, datagram, now_us);
	if (datagram->type == DATAGRAM_PING) {
		stream->ack_at_us = now_us;
	}
	return datagram->payload_size ? take_payload(stream, datagram, now_us) : STREAM_OK;
}

void stream_ping(struct stream *stream)
{
	stream->ping = true;
}

void stream_probe(struct stream *stream)
{
	stream->probe = stream->acked > 0;
}

/* Picks the octets of the next datagram: those to resend first, then new ones. */
static size_t choose_payload(struct stream *stream, int64_t now_us, uint64_t *offset)
{
	size_t size;

	stream->resend_from = MAX(stream->resend_from, stream->acked);
	if (stream->resend_from < stream->resend_to) {
		*offset = stream->resend_from;
		size = MIN(stream->resend_to - *offset, DATAGRAM_MAX_PAYLOAD);
		stream->resend_from += size;
		stream->resent++;
		return size;
	}
	*offset = stream->sent;
	size = stream->acked + MIN(stream->output.size, STREAM_WINDOW) - stream->sent;
	size = MIN(size, DATAGRAM_MAX_PAYLOAD);
	stream->sent += size;
	if (size && !stream->timed_end) {
		stream->timed_end = stream->sent;
		stream->timed_at_us = now_us;
	}
	if (size && stream->resend_at_us == STREAM_NEVER) {
		stream->resend_at_us = now_us + stream->timeout_us;
	}
	return size;
}

bool stream_poll(struct stream *stream, int64_t now_us, struct datagram *datagram)
{
	uint64_t offset;

	if (now_us >= stream->resend_at_us) {
		/* All of it, so that a peer need not keep what comes out of order. */
		resend_up_to(stream, stream->sent);
		stream->timeout_us = MIN(2 * stream->timeout_us, MAX_TIMEOUT_US);
		stream->resend_at_us = now_us + stream->timeout_us;
	}
	size_t size = choose_payload(stream, now_us, &offset);
	const uint8_t *payload =
		size ? buffer_data(&stream->output) + (offset - stream->acked) : NULL;

	if (!size && stream->probe) {
		offset = stream->acked - 1;
		payload = &stream->last_acked_octet;
		size = 1;
	}
	if (!size && !stream->ping && now_us < stream->ack_at_us) {
		return false;
	}
	*datagram = (struct datagram){
		.type = stream->ping ? DATAGRAM_PING : DATAGRAM_DATA,
		.token = stream->token,
		.offset = offset,
		.ack = stream->received,
		.gap = stream->held ? (uint32_t)(stream->held->offset - stream->received) : 0,
		.payload = payload,
		.payload_size = size,
	};
	stream->ping = false;
	stream->probe = false;
	stream->ack_sent = stream->received;
	stream->ack_at_us = STREAM_NEVER;
	return true;
}

int64_t stream_deadline_us(const struct stream *stream)
{
	return MIN(stream->resend_at_us, stream->ack_at_us);
}

struct stream_counts stream_counts(const struct stream *stream)
{
	return (struct stream_counts){ stream->acked, stream->sent,
				       stream->acked + stream->output.size, stream->resent };
}
