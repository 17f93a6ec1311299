/* The FRAME record: what one link of one call carries in 20 ms (docs/protocol.md). */
#pragma once

#include "proto/record.h"

#define FRAME_MAX_PDUS 32
#define FRAME_MAX_MESSAGES 32

/* A MuxPDU: its header and traffic, packed. */
struct frame_pdu {
	enum channel_id channel;
	uint8_t category;
	uint16_t bits;
	const uint8_t *data;
};

struct frame_message {
	const uint8_t *data;
	size_t size;
};

/* A view of a record. Only as much of each array is set as its count says. */
struct frame {
	uint32_t call;
	int64_t number;
	size_t pdu_count;
	size_t message_count;
	struct frame_pdu pdus[FRAME_MAX_PDUS];
	struct frame_message messages[FRAME_MAX_MESSAGES];
};

/* False if it is not a well-formed FRAME. Items of an unknown kind are skipped. */
bool frame_read(const struct record *record, struct frame *frame);
/* Quicker than reading it. The FRAME may be malformed. */
bool frame_has_message(const struct record *record);
/* The number alone, of a FRAME that is known to be well-formed. */
int64_t frame_number(const struct record *record);

/* A FRAME at the end of a stream, whole after every call. Add nothing else in between. */
struct frame_writer {
	struct buffer *stream;
	size_t start;
};

struct frame_writer frame_begin(struct buffer *stream, uint32_t call, int64_t number);
void frame_add_pdu(struct frame_writer *writer, const struct frame_pdu *pdu);
void frame_add_message(struct frame_writer *writer, struct frame_message message);
