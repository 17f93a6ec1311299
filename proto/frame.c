#include "proto/frame.h"

#include <inttypes.h>
#include <string.h>

#include "engines/base/bits.h"

#define FRAME_HEAD_OCTETS 12
#define ITEM_HEAD_OCTETS 4
#define PDU_HEAD_OCTETS 3
#define SOFT_HEAD_OCTETS 16
#define CODE_HEAD_OCTETS 10

enum item_kind { ITEM_PDU = 1, ITEM_MESSAGE, ITEM_SOFT, ITEM_CODE, ITEM_TRACE, ITEM_TRANSMITTER };

union real {
	double value;
	uint64_t bits;
};

static double real_get(const uint8_t *data)
{
	return (union real){ .bits = octets_get(data, 8) }.value;
}

static void real_put(uint8_t *data, double value)
{
	octets_put(data, 8, (union real){ value }.bits);
}

/* False for a NaN. */
static bool is_within(double value, double limit)
{
	return value >= 0 && value <= limit;
}

static bool read_symbols(struct frame *frame, bool soft, uint8_t channel, const uint8_t *body,
			 size_t size)
{
	size_t head = soft ? SOFT_HEAD_OCTETS : CODE_HEAD_OCTETS;

	if (size < head || channel >= CHANNEL_COUNT ||
	    frame->symbols_count == FRAME_MAX_SYMBOL_ITEMS) {
		return false;
	}
	struct frame_symbols *symbols = &frame->symbols[frame->symbols_count++];

	*symbols = (struct frame_symbols){ channel, soft, real_get(body), .data = body + head };
	if (soft) {
		symbols->noise_variance = real_get(body + 8);
		symbols->count = size - head;
		return is_within(symbols->amplitude, FRAME_MAX_SOFT_AMPLITUDE) &&
		       is_within(symbols->noise_variance,
				 FRAME_MAX_SOFT_AMPLITUDE * FRAME_MAX_SOFT_AMPLITUDE);
	}
	symbols->count = octets_get(body + 8, 2);
	return size == head + OCTETS(symbols->count) &&
	       is_within(symbols->amplitude, FRAME_MAX_CODE_AMPLITUDE);
}

static bool read_pdu(struct frame *frame, uint8_t channel, const uint8_t *body, size_t size)
{
	if (size < PDU_HEAD_OCTETS || channel >= CHANNEL_COUNT ||
	    frame->pdu_count == FRAME_MAX_PDUS) {
		return false;
	}
	struct frame_pdu *pdu = &frame->pdus[frame->pdu_count++];

	pdu->channel = channel;
	pdu->category = body[0];
	pdu->bits = (uint16_t)octets_get(body + 1, 2);
	pdu->data = body + PDU_HEAD_OCTETS;
	return size == PDU_HEAD_OCTETS + OCTETS(pdu->bits);
}

static bool read_item(struct frame *frame, const uint8_t *head, size_t size)
{
	const uint8_t *body = head + ITEM_HEAD_OCTETS;

	if (head[0] == ITEM_PDU) {
		return read_pdu(frame, head[1], body, size);
	}
	if (head[0] == ITEM_SOFT || head[0] == ITEM_CODE) {
		return read_symbols(frame, head[0] == ITEM_SOFT, head[1], body, size);
	}
	if (head[0] == ITEM_TRACE) {
		if (size == 0 || body[0] == 0 || frame->trace.sending) {
			return false;
		}
		frame->trace = (struct frame_trace){ body[0], { body + 1, size - 1 } };
	} else if (head[0] == ITEM_TRANSMITTER) {
		if (size != 1 || body[0] >= TRANSMITTER_STATES) {
			return false;
		}
		frame->transmitter = body[0];
	} else if (head[0] == ITEM_MESSAGE) {
		if (frame->message_count == FRAME_MAX_MESSAGES) {
			return false;
		}
		frame->messages[frame->message_count++] = (struct frame_message){ body, size };
	}
	return true;
}

int64_t frame_number(const struct record *record)
{
	return (int64_t)octets_get(record->body + 4, 8);
}

bool frame_read_numbered(const struct record *record, int64_t number, struct frame *frame,
			 struct error *error)
{
	if (!frame_read(record, frame)) {
		return fail(error, "frame %" PRId64 " is not a well-formed FRAME record", number);
	}
	return frame->number == number ||
	       fail(error, "frame %" PRId64 " came in the place of frame %" PRId64, frame->number,
		    number);
}

bool frame_has_message(const struct record *record)
{
	for (size_t at = FRAME_HEAD_OCTETS; at + ITEM_HEAD_OCTETS <= record->body_size;
	     at += ITEM_HEAD_OCTETS + octets_get(record->body + at + 2, 2)) {
		if (record->body[at] == ITEM_MESSAGE || record->body[at] == ITEM_TRACE) {
			return true;
		}
	}
	return false;
}

bool frame_items_equal(const struct record *a, const struct record *b)
{
	return a->body_size == b->body_size &&
	       memcmp(a->body + FRAME_HEAD_OCTETS, b->body + FRAME_HEAD_OCTETS,
		      a->body_size - FRAME_HEAD_OCTETS) == 0;
}

bool frame_read(const struct record *record, struct frame *frame)
{
	if (record->type != RECORD_FRAME || record->body_size < FRAME_HEAD_OCTETS ||
	    !is_frame_number(frame_number(record))) {
		return false;
	}
	frame->call = (uint32_t)octets_get(record->body, 4);
	frame->number = frame_number(record);
	frame->pdu_count = 0;
	frame->message_count = 0;
	frame->symbols_count = 0;
	frame->transmitter = TRANSMITTER_ON;
	frame->trace.sending = 0;
	for (size_t at = FRAME_HEAD_OCTETS; at < record->body_size;) {
		const uint8_t *head = record->body + at;

		if (record->body_size - at < ITEM_HEAD_OCTETS) {
			return false;
		}
		size_t size = octets_get(head + 2, 2);

		at += ITEM_HEAD_OCTETS + size;
		if (at > record->body_size || !read_item(frame, head, size)) {
			return false;
		}
	}
	return true;
}

size_t frame_pdus_of(const struct frame *frame, enum channel_id channel,
		     const struct frame_pdu **list)
{
	size_t count = 0;

	for (size_t i = 0; i < frame->pdu_count; i++) {
		if (frame->pdus[i].channel == channel) {
			list[count++] = &frame->pdus[i];
		}
	}
	return count;
}

size_t frame_symbols_of(const struct frame *frame, enum channel_id channel,
			const struct frame_symbols **list)
{
	size_t count = 0;

	for (size_t i = 0; i < frame->symbols_count; i++) {
		if (frame->symbols[i].channel == channel) {
			list[count++] = &frame->symbols[i];
		}
	}
	return count;
}

struct frame_writer frame_begin(struct buffer *stream, uint32_t call, int64_t number)
{
	struct frame_writer writer = { stream, stream->size };
	uint8_t *head = buffer_extend(stream, RECORD_HEADER_OCTETS + FRAME_HEAD_OCTETS);

	octets_put(head, 4, (uint32_t)RECORD_FRAME << 24 | FRAME_HEAD_OCTETS);
	octets_put(head + 4, 4, call);
	octets_put(head + 8, 8, (uint64_t)number);
	return writer;
}

/* Returns the item's body, for the caller to fill. */
static uint8_t *add_item(struct frame_writer *writer, enum item_kind kind, enum channel_id channel,
			 size_t size)
{
	uint8_t *head = buffer_extend(writer->stream, ITEM_HEAD_OCTETS + size);

	octets_put(buffer_data(writer->stream) + writer->start + 1, 3,
		   writer->stream->size - writer->start - RECORD_HEADER_OCTETS);
	head[0] = (uint8_t)kind;
	head[1] = (uint8_t)channel;
	octets_put(head + 2, 2, size);
	return head + ITEM_HEAD_OCTETS;
}

void frame_add_pdu(struct frame_writer *writer, const struct frame_pdu *pdu)
{
	size_t octets = OCTETS(pdu->bits);
	uint8_t *body = add_item(writer, ITEM_PDU, pdu->channel, PDU_HEAD_OCTETS + octets);

	body[0] = pdu->category;
	octets_put(body + 1, 2, pdu->bits);
	memcpy(body + PDU_HEAD_OCTETS, pdu->data, octets);
}

void frame_add_message(struct frame_writer *writer, struct frame_message message)
{
	memcpy(add_item(writer, ITEM_MESSAGE, CHANNEL_FCH, message.size), message.data,
	       message.size);
}

void frame_add_symbols(struct frame_writer *writer, const struct frame_symbols *symbols)
{
	size_t head = symbols->soft ? SOFT_HEAD_OCTETS : CODE_HEAD_OCTETS;
	size_t octets = symbols->soft ? symbols->count : OCTETS(symbols->count);
	uint8_t *body = add_item(writer, symbols->soft ? ITEM_SOFT : ITEM_CODE, symbols->channel,
				 head + octets);

	real_put(body, symbols->amplitude);
	if (symbols->soft) {
		real_put(body + 8, symbols->noise_variance);
	} else {
		octets_put(body + 8, 2, symbols->count);
	}
	memcpy(body + head, symbols->data, octets);
}

void frame_add_trace(struct frame_writer *writer, const struct frame_trace *trace)
{
	uint8_t *body = add_item(writer, ITEM_TRACE, CHANNEL_FCH, 1 + trace->message.size);

	body[0] = (uint8_t)MIN(trace->sending, UINT8_MAX);
	memcpy(body + 1, trace->message.data, trace->message.size);
}

void frame_add_transmitter(struct frame_writer *writer, enum transmitter transmitter)
{
	*add_item(writer, ITEM_TRANSMITTER, CHANNEL_FCH, 1) = (uint8_t)transmitter;
}

void frame_copy_reports(struct frame_writer *writer, const struct frame *frame)
{
	if (frame->trace.sending) {
		frame_add_trace(writer, &frame->trace);
	}
	if (frame->transmitter != TRANSMITTER_ON) {
		frame_add_transmitter(writer, frame->transmitter);
	}
}

void frame_copy_messages(struct frame_writer *writer, const struct frame *frame)
{
	for (size_t i = 0; i < frame->message_count; i++) {
		frame_add_message(writer, frame->messages[i]);
	}
	frame_copy_reports(writer, frame);
}
