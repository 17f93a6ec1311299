#include "engines/call/traffic.h"

#include "engines/call/mux.h"

void traffic_open(struct traffic *traffic, enum end_id end, const struct page *page)
{
	*traffic = (struct traffic){ end, page, .connect_frame = INT64_MAX,
				     .ack_seq = NOTHING_TO_ACKNOWLEDGE };
	if (page->features & FEATURE_IN_BAND) {
		traffic->in_band = in_band_new(end, &page->timers);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		traffic_layouts(traffic, link, page->first_frame, traffic->links[link].layouts);
	}
}

static void drop_services(struct traffic *traffic)
{
	for (size_t i = 0; i < traffic->config.connection_count; i++) {
		traffic->services[i].option->destroy(traffic->services[i].instance);
	}
}

void traffic_close(struct traffic *traffic)
{
	drop_services(traffic);
	buffer_release(&traffic->messages);
	in_band_free(traffic->in_band);
	*traffic = (struct traffic){ 0 };
}

void traffic_connect(struct traffic *traffic, const struct service_setup *setup)
{
	struct service_setup own = *setup;

	drop_services(traffic);
	traffic->config = *setup->config;
	traffic->connect_frame = setup->connected;
	traffic->first_sch = INT64_MAX;
	own.mask = traffic->page->mask;
	for (struct traffic_link *link = traffic->links; link < traffic->links + LINK_COUNT;
	     link++) {
		link->laid_out = INT64_MIN;
		link->sch[0] = link->sch[1] = (struct sch_assigned){ .frame = INT64_MIN };
	}
	for (own.connection = 0; own.connection < traffic->config.connection_count;
	     own.connection++) {
		struct traffic_service *service = &traffic->services[own.connection];

		service->option = service_option_find(
			traffic->config.connections[own.connection].service_option);
		service->instance = service->option->create(&own);
	}
}

void traffic_assign(struct traffic *traffic, enum link_id link, enum channel_id channel,
		    struct sch_terms terms, int64_t frame)
{
	struct traffic_link *own = &traffic->links[link];
	const struct channel_layout *now = &own->layouts[channel];

	own->sch[channel - CHANNEL_SCH0] =
		(struct sch_assigned){ frame, terms, { now->sch_rate, now->code, now->gain } };
	if (terms.rate) {
		traffic->first_sch = MIN(traffic->first_sch, frame);
	}
}

void traffic_reset_numbers(struct traffic *traffic, int64_t frame)
{
	traffic->next_seq[0] = traffic->next_seq[1] = 0;
	traffic->ack_seq = NOTHING_TO_ACKNOWLEDGE;
	if (traffic->in_band) {
		in_band_reset(traffic->in_band, frame);
	}
}

void traffic_hand_over(struct traffic *traffic, int64_t frame, bool originated)
{
	for (size_t i = 0; i < traffic->config.connection_count; i++) {
		const struct traffic_service *service = &traffic->services[i];

		if (service->option->hand_over) {
			service->option->hand_over(service->instance, frame, originated);
		}
	}
}

const struct channel_layout *traffic_signalling_layout(const struct traffic *traffic,
						       enum link_id link)
{
	const struct channel_layout *layouts = traffic->links[link].layouts;

	return &layouts[layouts[CHANNEL_FCH].kind != PDU_NONE ? CHANNEL_FCH : CHANNEL_DCCH];
}

int traffic_connection(const struct traffic *traffic, const struct message *message)
{
	for (int i = 0; i < (int)traffic->config.connection_count; i++) {
		const struct service_connection *connection = &traffic->config.connections[i];

		if (connection->con_ref == message->control.con_ref &&
		    connection->service_option == message->control.service_option) {
			return i;
		}
	}
	return -1;
}

void traffic_queue(struct traffic *traffic, const struct message *message)
{
	struct message numbered = *message;

	if (traffic->filter && !traffic->filter(link_sent_by(traffic->end), &numbered)) {
		return;
	}
	if (traffic->in_band) {
		arq_queue(&traffic->in_band->arq, &numbered);
		return;
	}
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };

	numbered.ack_seq = traffic->ack_seq;
	numbered.msg_seq = traffic->next_seq[message->ack_req]++ % 8;
	buffer_append(&traffic->messages, octets,
		      signalling_encode(link_sent_by(traffic->end), &numbered, octets));
}

void traffic_queue_control(struct traffic *traffic, unsigned connection,
			   const struct control_record *record, const int64_t *action_frame)
{
	const struct service_connection *own = &traffic->config.connections[connection];

	/* C.S0025 2.7.2.1 has it ask for an acknowledgment. */
	traffic_queue(traffic,
		      &(struct message){
			      .kind = MESSAGE_CONTROL,
			      .ack_req = 1,
			      .use_time = action_frame != NULL,
			      .action_time = action_frame ? action_time_of(*action_frame) : 0,
			      .control = { own->con_ref, own->service_option, *record },
		      });
}

uint64_t traffic_sent(const struct traffic *traffic)
{
	return traffic->in_band ? traffic->in_band->arq.queued[1] : 0;
}

bool traffic_has_arrived(const struct traffic *traffic, uint64_t sent)
{
	return !traffic->in_band || arq_is_acknowledged(&traffic->in_band->arq, sent);
}

void traffic_poll_services(struct traffic *traffic)
{
	struct control_record record;

	for (unsigned i = 0; i < traffic->config.connection_count; i++) {
		const struct traffic_service *service = &traffic->services[i];

		while (service->option->poll && service->option->poll(service->instance, &record)) {
			traffic_queue_control(traffic, i, &record, NULL);
		}
	}
}

enum message_result traffic_decode(struct traffic *traffic, struct frame_message octets,
				   struct message *message)
{
	enum message_result result = signalling_decode(link_received_by(traffic->end), octets.data,
						       octets.size, message);

	if (message->ack_req) {
		traffic->ack_seq = message->msg_seq;
	}
	if (traffic->filter && result == MESSAGE_OK) {
		traffic->filter(link_received_by(traffic->end), message);
	}
	return result;
}

struct channel_layout page_layout(const struct page *page, enum link_id link,
				  enum channel_id channel)
{
	struct channel_layout layout = { .kind = PDU_NONE };

	if (channel == page_primary(page) || (channel == CHANNEL_DCCH && page->codes[channel])) {
		layout = layout_paged(link, page->rc[link], page_bearer(page));
		layout.channel = channel;
		layout.code = page->codes[channel];
	}
	return layout;
}

void traffic_layouts(const struct traffic *traffic, enum link_id link, int64_t frame,
		     struct channel_layout layouts[CHANNEL_COUNT])
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct sch_assigned *sch = &traffic->links[link].sch[channel == CHANNEL_SCH1];
		const struct sch_terms *terms = frame >= sch->frame ? &sch->terms : &sch->earlier;
		struct channel_layout *layout = &layouts[channel];

		*layout = frame >= traffic->connect_frame
				  ? layout_of(&traffic->config, link, channel, terms->rate)
				  : page_layout(traffic->page, link, channel);
		layout->code = is_sch(channel) ? terms->code : traffic->page->codes[channel];
		layout->gain = is_sch(channel) ? terms->gain : 0;
	}
}

int64_t traffic_next_change(const struct traffic *traffic, enum link_id link, int64_t frame)
{
	const struct sch_assigned *sch = traffic->links[link].sch;
	int64_t next = traffic->connect_frame > frame ? traffic->connect_frame : INT64_MAX;

	for (unsigned i = 0; i < CONFIG_SCH_COUNT; i++) {
		next = sch[i].frame > frame ? MIN(next, sch[i].frame) : next;
	}
	return next;
}

static void lay_out(struct traffic *traffic, enum link_id link, int64_t frame)
{
	struct traffic_link *own = &traffic->links[link];

	own->laid_out = frame;
	traffic_layouts(traffic, link, frame, own->layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &own->layouts[channel];
		const struct traffic_service *service = &traffic->services[layout->connection];

		if (service->option->assign &&
		    config_channels(&traffic->config, layout->connection) & CHANNEL_BIT(channel)) {
			service->option->assign(service->instance, layout, traffic->first_sch);
		}
	}
}

/* Brings the link's channels up to this frame. False if no service option is to serve them. */
static bool begin_frame(struct traffic *traffic, enum link_id link, int64_t frame)
{
	struct traffic_link *own = &traffic->links[link];

	if (frame < traffic->connect_frame) {
		return false;
	}
	if (frame >= traffic_next_change(traffic, link, own->laid_out)) {
		lay_out(traffic, link, frame);
	}
	for (size_t i = 0; i < traffic->config.connection_count; i++) {
		const struct traffic_service *service = &traffic->services[i];

		if (service->option->begin_frame) {
			service->option->begin_frame(service->instance, link, frame);
		}
	}
	for (enum channel_id id = 0; own->uncounted && id < CHANNEL_COUNT; id++) {
		const struct channel_layout *layout = &own->layouts[id];
		const struct traffic_service *service = &traffic->services[layout->connection];

		if (layout_has_frame(layout, frame)) {
			service->option->skip(service->instance, frame, layout);
		}
	}
	return !own->uncounted;
}

static unsigned room_on(struct traffic *traffic, const struct channel_layout *layout, int64_t frame)
{
	if ((!traffic->in_band && !traffic->borrowed) ||
	    layout != traffic_signalling_layout(traffic, layout->link)) {
		return ROOM_UNLIMITED;
	}
	return traffic->in_band ? in_band_room(traffic->in_band, layout, frame)
				: mux_block_bits(traffic->borrowed->format, layout->secondary);
}

/* `block` is NULL if the service option gave none. */
static void send_burst(struct traffic *traffic, const struct channel_layout *layout, int64_t number,
		       const struct data_block *block, struct frame_writer *frame)
{
	unsigned bits = block ? block->bits : 0;

	if (traffic->in_band) {
		in_band_send(traffic->in_band, layout, number, block, frame);
	} else if (bits == mux_block_bits(traffic->borrowed->format, layout->secondary)) {
		burst_send(layout, traffic->borrowed, block, frame);
	} else {
		/* The other mobile had more traffic than this one, which the audit is to show. */
		struct burst own = { .format = burst_format(layout, bits) };

		burst_send(layout, &own, block, frame);
	}
}

struct frame_writer traffic_send_blocks(struct traffic *traffic, int64_t number,
					struct buffer *stream)
{
	enum link_id link = link_sent_by(traffic->end);
	struct frame_writer frame = frame_begin(stream, traffic->page->call, number);
	bool connected = begin_frame(traffic, link, number);
	struct data_block blocks[MAX_BLOCKS];

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &traffic->links[link].layouts[channel];
		const struct traffic_service *service = &traffic->services[layout->connection];

		if (!layout_has_frame(layout, number)) {
			continue;
		}
		unsigned room = room_on(traffic, layout, number);
		size_t count = connected ? service->option->transmit(service->instance, number,
								     layout, room, blocks)
					 : 0;

		if (room == ROOM_UNLIMITED) {
			mux_send(layout, blocks, count, &frame);
		} else {
			send_burst(traffic, layout, number, count ? blocks : NULL, &frame);
		}
	}
	return frame;
}

void traffic_send_messages(struct traffic *traffic, struct frame_writer *frame)
{
	if (traffic->in_band) {
		in_band_report(traffic->in_band, frame);
	}
	for (size_t sent = 0; traffic->messages.size && sent < FRAME_MAX_MESSAGES; sent++) {
		const uint8_t *octets = buffer_data(&traffic->messages);

		frame_add_message(frame, (struct frame_message){ octets, octets[0] });
		buffer_consume(&traffic->messages, octets[0]);
	}
}

/* A sender's categories count for nothing, so they are worked out again. */
static void deliver_as_sent(const struct channel_layout *layout, const struct record *record,
			    struct delivery *deliveries)
{
	struct frame frame;

	frame_read(record, &frame);
	for (size_t i = 0; i < frame.pdu_count; i++) {
		struct frame_pdu *pdu = &frame.pdus[i];

		if (pdu->channel == layout->channel) {
			*pdu = mux_categorize(layout, PDU_GOOD, pdu->data, pdu->bits);
		}
	}
	mux_deliver(layout, &frame, deliveries);
}

void traffic_receive_blocks(struct traffic *traffic, const struct frame *frame,
			    const struct record *as_sent)
{
	enum link_id link = link_received_by(traffic->end);
	struct delivery deliveries[MAX_BLOCKS];
	struct delivery sent[MAX_BLOCKS];
	/* The service option counts a block under the frame in which it was sent. */
	int64_t number = frame->number - layout_latency(&traffic->links[link].layouts[CHANNEL_FCH]);

	if (!begin_frame(traffic, link, number)) {
		return;
	}
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &traffic->links[link].layouts[channel];
		const struct traffic_service *service = &traffic->services[layout->connection];

		if (!layout_has_frame(layout, number)) {
			continue;
		}
		mux_deliver(layout, frame, deliveries);
		if (as_sent && service->option->wants_as_sent) {
			deliver_as_sent(layout, as_sent, sent);
			deliveries[0].as_sent = sent;
		}
		service->option->receive(service->instance, number, layout, deliveries);
	}
}

size_t traffic_receive_messages(struct traffic *traffic, const struct frame *frame,
				struct frame_message messages[FRAME_MAX_MESSAGES])
{
	if (traffic->in_band) {
		return in_band_receive(
			traffic->in_band,
			traffic_signalling_layout(traffic, link_received_by(traffic->end)), frame,
			messages);
	}
	for (size_t i = 0; i < frame->message_count; i++) {
		messages[i] = frame->messages[i];
	}
	return frame->message_count;
}
