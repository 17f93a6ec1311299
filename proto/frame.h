/* The FRAME record: what one link of one call carries in 20 ms (docs/protocol.md). */
#pragma once

#include "proto/record.h"

#define FRAME_MAX_PDUS 32
#define FRAME_MAX_MESSAGES 32
#define FRAME_MAX_SYMBOL_ITEMS 16
/* The limits of what symbols carry. Code symbols have a relative amplitude. */
#define FRAME_MAX_CODE_AMPLITUDE 2
#define FRAME_MAX_SOFT_AMPLITUDE 127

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

/* The symbols of one physical frame. */
struct frame_symbols {
	enum channel_id channel;
	bool soft; /* each is a signed octet; code symbols are packed bits */
	double amplitude;
	double noise_variance; /* of soft symbols */
	size_t count;	       /* 0 for a wiped frame of soft symbols, or a silent one of code */
	const uint8_t *data;
};

/* In band: a copy of the message that ends in the frame's MuxPDU, for transcripts and captures. */
struct frame_trace {
	unsigned sending; /* 1 for the message's first; 0 if the frame has no trace */
	struct frame_message message;
};

/* In band: why the mobile's MuxPDUs do not go on the air. From the third on, the call is lost. */
enum transmitter {
	TRANSMITTER_ON,
	TRANSMITTER_CUT_OFF,
	TRANSMITTER_FADED,
	TRANSMITTER_UNACKNOWLEDGED,
	TRANSMITTER_STATES
};

/* A view of a record. Only as much of each array is set as its count says. */
struct frame {
	uint32_t call;
	int64_t number;
	size_t pdu_count;
	size_t message_count;
	size_t symbols_count;
	enum transmitter transmitter;
	struct frame_trace trace;
	struct frame_pdu pdus[FRAME_MAX_PDUS];
	struct frame_message messages[FRAME_MAX_MESSAGES];
	struct frame_symbols symbols[FRAME_MAX_SYMBOL_ITEMS];
};

/* False if it is not a well-formed FRAME. Items of an unknown kind are skipped. */
bool frame_read(const struct record *record, struct frame *frame);
/* The same, but with a reason, and false too unless it has this number. */
bool frame_read_numbered(const struct record *record, int64_t number, struct frame *frame,
			 struct error *error);
/* Or a trace of one. Quicker than reading it. The FRAME may be malformed. */
bool frame_has_message(const struct record *record);
/* The number alone, of a FRAME that is known to be well-formed. */
int64_t frame_number(const struct record *record);
/* Whether two such have the same items, octet for octet. */
bool frame_items_equal(const struct record *a, const struct record *b);

/* These two list a channel's items, with room for as many as a frame has, and return how many. */
size_t frame_pdus_of(const struct frame *frame, enum channel_id channel,
		     const struct frame_pdu **list);
size_t frame_symbols_of(const struct frame *frame, enum channel_id channel,
			const struct frame_symbols **list);

/* A FRAME at the end of a stream, whole after every call. Add nothing else in between. */
struct frame_writer {
	struct buffer *stream;
	size_t start;
};

struct frame_writer frame_begin(struct buffer *stream, uint32_t call, int64_t number);
void frame_add_pdu(struct frame_writer *writer, const struct frame_pdu *pdu);
void frame_add_message(struct frame_writer *writer, struct frame_message message);
void frame_add_symbols(struct frame_writer *writer, const struct frame_symbols *symbols);
void frame_add_trace(struct frame_writer *writer, const struct frame_trace *trace);
void frame_add_transmitter(struct frame_writer *writer, enum transmitter transmitter);
/* Adds another frame's trace and the state of its transmitter. */
void frame_copy_reports(struct frame_writer *writer, const struct frame *frame);
/* Adds all its messages, and those. */
void frame_copy_messages(struct frame_writer *writer, const struct frame *frame);
