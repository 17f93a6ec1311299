/* What both ends of a call do in every frame: carry the service option's blocks and messages. */
#pragma once

#include "engines/service/service.h"
#include "proto/frame.h"

/* Owns the service instance. A zeroed one can be closed. */
struct traffic {
	enum end_id end;
	uint32_t call;
	unsigned mux[LINK_COUNT];
	const struct service *service; /* NULL while none is connected */
	void *instance;
	int64_t connected;
	uint32_t next_seq[2]; /* by ACK_REQ */
	uint32_t ack_seq;
	struct buffer messages; /* for the next frame, each opening with its MSG_LENGTH */
};

void traffic_open(struct traffic *traffic, enum end_id end, uint32_t call,
		  const unsigned rc[LINK_COUNT]);
void traffic_close(struct traffic *traffic);

/* Replaces the service option from frame `setup->connected` on. */
void traffic_connect(struct traffic *traffic, const struct service *service,
		     const struct service_setup *setup);

/* Numbers the message and keeps it for the next frame. */
void traffic_queue(struct traffic *traffic, const struct message *message);
/* Decodes a message of the other end, and notes what is to be acknowledged. */
enum message_result traffic_decode(struct traffic *traffic, struct frame_message octets,
				   struct message *message);

/* Begins this end's FRAME at the end of `stream`, with its MuxPDUs. */
struct frame_writer traffic_send_blocks(struct traffic *traffic, int64_t number,
					struct buffer *stream);
void traffic_send_messages(struct traffic *traffic, struct frame_writer *frame);
void traffic_receive_blocks(struct traffic *traffic, const struct frame *frame);
