#include "engines/call/traffic.h"

#include <stdlib.h>

#include "engines/call/mux.h"

/* ACK_SEQ until a message has asked for an acknowledgment. */
#define NOTHING_TO_ACKNOWLEDGE 7

void traffic_open(struct traffic *traffic, enum end_id end, uint32_t call,
		  const unsigned rc[LINK_COUNT])
{
	*traffic = (struct traffic){ .end = end, .call = call, .ack_seq = NOTHING_TO_ACKNOWLEDGE };
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		traffic->mux[link] = rc_rate_set(link, rc[link]);
	}
}

void traffic_close(struct traffic *traffic)
{
	free(traffic->instance);
	buffer_release(&traffic->messages);
	*traffic = (struct traffic){ 0 };
}

void traffic_connect(struct traffic *traffic, const struct service *service,
		     const struct service_setup *setup)
{
	free(traffic->instance);
	traffic->service = service;
	traffic->instance = service->create(setup);
	traffic->connected = setup->connected;
}

void traffic_queue(struct traffic *traffic, const struct message *message)
{
	struct message numbered = *message;
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };

	numbered.ack_seq = traffic->ack_seq;
	numbered.msg_seq = traffic->next_seq[message->ack_req]++ % 8;
	buffer_append(&traffic->messages, octets,
		      signalling_encode(link_sent_by(traffic->end), &numbered, octets));
}

enum message_result traffic_decode(struct traffic *traffic, struct frame_message octets,
				   struct message *message)
{
	enum message_result result = signalling_decode(link_received_by(traffic->end), octets.data,
						       octets.size, message);

	if (message->ack_req) {
		traffic->ack_seq = message->msg_seq;
	}
	return result;
}

static bool is_connected(const struct traffic *traffic, int64_t frame)
{
	return traffic->service && frame >= traffic->connected;
}

struct frame_writer traffic_send_blocks(struct traffic *traffic, int64_t number,
					struct buffer *stream)
{
	struct frame_writer frame = frame_begin(stream, traffic->call, number);
	unsigned mux = traffic->mux[link_sent_by(traffic->end)];
	struct data_block block;

	if (is_connected(traffic, number)) {
		traffic->service->transmit(traffic->instance, number, ROOM_UNLIMITED, &block);
		mux_send(mux, &block, &frame);
	} else {
		mux_send_null(mux, &frame);
	}
	return frame;
}

void traffic_send_messages(struct traffic *traffic, struct frame_writer *frame)
{
	for (size_t sent = 0; traffic->messages.size && sent < FRAME_MAX_MESSAGES; sent++) {
		const uint8_t *octets = buffer_data(&traffic->messages);

		frame_add_message(frame, (struct frame_message){ octets, octets[0] });
		buffer_consume(&traffic->messages, octets[0]);
	}
}

void traffic_receive_blocks(struct traffic *traffic, const struct frame *frame)
{
	struct delivery delivery;

	if (is_connected(traffic, frame->number)) {
		mux_deliver(traffic->mux[link_received_by(traffic->end)],
			    frame_pdu_of(frame, CHANNEL_FCH), &delivery);
		traffic->service->receive(traffic->instance, frame->number, &delivery);
	}
}
