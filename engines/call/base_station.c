#include "engines/call/base_station.h"

#include <stdlib.h>

#define NEVER INT64_MAX

enum event {
	EV_PAGE,
	EV_PAGE_ANSWERED,
	EV_COMPLETION,
	EV_MESSAGE, /* one for whoever uses the call */
	EV_MOBILE_RELEASE,
	EV_OTHER_MESSAGE,
	EV_RELEASE,
	EV_TIMEOUT,
	EV_ABANDON,
	EV_COUNT
};

static const char *const event_names[EV_COUNT] = {
	[EV_PAGE] = "a page",
	[EV_PAGE_ANSWERED] = "the answer to a page",
	[EV_COMPLETION] = "a Service Connect Completion Message",
	[EV_MESSAGE] = "a control message, report or reject",
	[EV_MOBILE_RELEASE] = "a Release Order",
	[EV_OTHER_MESSAGE] = "a message that it has no use for",
	[EV_RELEASE] = "a release",
	[EV_TIMEOUT] = "a timeout",
	[EV_ABANDON] = "the loss of the call",
};

static void note_fault(struct base_station *bs, enum bs_fault fault, const char *text)
{
	if (text && !bs->fault) {
		bs->fault = fault;
		bs->fault_text = copy_text(text);
	}
}

static void send_connect(struct base_station *bs)
{
	const struct bs_setup *setup = &bs->setup;
	struct error ignored;
	struct message message = {
		.kind = MESSAGE_SERVICE_CONNECT,
		.ack_req = 1,
		.use_time = 1,
		.action_time = action_time_of(bs->connect_frame),
		.connect = { setup->connect_sequence, *setup->config },
	};

	traffic_queue(&bs->traffic, &message);
	if (setup->reports) {
		traffic_queue(&bs->traffic,
			      &(struct message){ MESSAGE_POWER_PARAMETERS, .ack_req = 1,
						 .power_parameters = *setup->reports });
	}
	if (config_check(setup->config, &ignored)) {
		traffic_connect(&bs->traffic, &(struct service_setup){
						      .end = END_BS,
						      .esn = setup->esn,
						      .connected = bs->connect_frame,
						      .config = setup->config,
						      .settings = setup->settings,
					      });
	}
}

static void send_release(struct base_station *bs)
{
	traffic_queue(&bs->traffic,
		      &(struct message){ .kind = MESSAGE_ORDER, .order.code = ORDER_RELEASE });
}

static void pass_message(struct base_station *bs)
{
	bs->setup.on_message(bs->received, bs->message, bs->setup.context);
}

static void not_connected(struct base_station *bs)
{
	note_fault(bs, BS_FAULT_MOBILE, "the mobile sent no Service Connect Completion Message");
	send_release(bs);
}

static void released(struct base_station *bs)
{
	note_fault(bs, BS_FAULT_MOBILE, "the mobile released the call");
	send_release(bs);
}

/* Paging has no frames, so its timeout is the transport's. */
static const struct {
	const char *name;
	bool timed;
	struct transition {
		void (*action)(struct base_station *bs);
		enum bs_state next;
	} on[EV_COUNT];
} states[BS_ST_COUNT] = {
	/* clang-format off */
	[BS_ST_IDLE] = { "idle", .on = {
		[EV_PAGE]           = { NULL, BS_ST_PAGING },
		[EV_RELEASE]        = { NULL, BS_ST_IDLE },
		[EV_ABANDON]        = { NULL, BS_ST_IDLE } } },
	[BS_ST_PAGING] = { "paging", .on = {
		[EV_PAGE_ANSWERED]  = { send_connect, BS_ST_CONNECTING },
		[EV_RELEASE]        = { NULL, BS_ST_IDLE },
		[EV_ABANDON]        = { NULL, BS_ST_IDLE } } },
	[BS_ST_CONNECTING] = { "connecting", .timed = true, .on = {
		[EV_COMPLETION]     = { NULL, BS_ST_CONNECTED },
		[EV_MESSAGE]        = { pass_message, BS_ST_CONNECTING },
		[EV_MOBILE_RELEASE] = { released, BS_ST_IDLE },
		[EV_RELEASE]        = { send_release, BS_ST_RELEASING },
		[EV_TIMEOUT]        = { not_connected, BS_ST_RELEASING },
		[EV_ABANDON]        = { NULL, BS_ST_IDLE } } },
	[BS_ST_CONNECTED] = { "connected", .on = {
		[EV_MESSAGE]        = { pass_message, BS_ST_CONNECTED },
		[EV_MOBILE_RELEASE] = { released, BS_ST_IDLE },
		[EV_RELEASE]        = { send_release, BS_ST_RELEASING },
		[EV_ABANDON]        = { NULL, BS_ST_IDLE } } },
	/* The mobile's messages may cross the Release Order. */
	[BS_ST_RELEASING] = { "releasing", .timed = true, .on = {
		[EV_COMPLETION]     = { NULL, BS_ST_RELEASING },
		[EV_MESSAGE]        = { NULL, BS_ST_RELEASING },
		[EV_MOBILE_RELEASE] = { NULL, BS_ST_IDLE },
		[EV_RELEASE]        = { NULL, BS_ST_RELEASING },
		[EV_TIMEOUT]        = { NULL, BS_ST_IDLE },
		[EV_ABANDON]        = { NULL, BS_ST_IDLE } } },
	/* clang-format on */
};

/* In band the Completion may have to be sent again. A Release Order is sent only once. */
static int64_t answer_frames(const struct base_station *bs)
{
	bool resent = bs->traffic.in_band && bs->state == BS_ST_CONNECTING;

	return BS_ANSWER_FRAMES + (resent ? in_band_patience(&bs->setup.page->timers) : 0);
}

static bool handle(struct base_station *bs, enum event event)
{
	const struct transition *transition = &states[bs->state].on[event];

	if (transition->next == BS_ST_NONE) {
		unexpected_note(&bs->unexpected, event_names[event], states[bs->state].name);
		return false;
	}
	if (transition->next != bs->state) {
		int64_t asked = MAX(bs->next_frame, bs->connect_frame);

		bs->state = transition->next;
		bs->deadline = states[bs->state].timed ? asked + answer_frames(bs) : NEVER;
	}
	if (transition->action) {
		transition->action(bs);
	}
	return true;
}

void bs_close(struct base_station *bs)
{
	traffic_close(&bs->traffic);
	free(bs->fault_text);
}

void bs_page(struct base_station *bs, const struct bs_setup *setup)
{
	if (handle(bs, EV_PAGE)) {
		bs_close(bs);
		*bs = (struct base_station){ *setup, bs->state,
					     .next_frame = setup->page->first_frame };
		traffic_open(&bs->traffic, END_BS, setup->page);
	}
}

void bs_page_answered(struct base_station *bs, int64_t connect_frame)
{
	if (bs->state == BS_ST_PAGING) {
		bs->connect_frame = bs->last_action_frame = connect_frame;
	}
	handle(bs, EV_PAGE_ANSWERED);
}

void bs_release(struct base_station *bs, const char *fault)
{
	note_fault(bs, BS_FAULT_MOBILE, fault);
	handle(bs, EV_RELEASE);
}

void bs_abandon(struct base_station *bs, enum bs_fault fault, const char *text)
{
	/* Once a call is being released, its frames do not count. */
	if (bs->state != BS_ST_RELEASING && bs->state != BS_ST_IDLE) {
		note_fault(bs, fault, text);
	}
	handle(bs, EV_ABANDON);
}

/* Ends the call if either end's supervision has. `mobile` is what the mobile says of itself. */
static void supervise(struct base_station *bs, int64_t frame, enum transmitter mobile)
{
	struct error reason;

	if (in_band_is_lost(bs->traffic.in_band, mobile, &reason)) {
		error_prefix(&reason, "the call dropped in frame %lld: ", (long long)frame);
		bs_abandon(bs, BS_FAULT_LOST, reason.text);
	}
}

void bs_control(struct base_station *bs, unsigned connection, const struct control_record *record,
		const int64_t *action_frame)
{
	if (action_frame) {
		bs->last_action_frame = MAX(bs->last_action_frame, *action_frame);
	}
	traffic_queue_control(&bs->traffic, connection, record, action_frame);
}

void bs_direct(struct base_station *bs, unsigned connection, const struct control_record *record,
	       int64_t action_frame)
{
	const struct traffic_service *service = &bs->traffic.services[connection];
	struct control_record no_reply = { 0 };

	bs_control(bs, connection, record, &action_frame);
	service->option->control(service->instance, action_frame, record, &no_reply);
}

void bs_assign(struct base_station *bs, enum link_id link, unsigned rate, int64_t start_frame)
{
	const struct service_config *config = bs->setup.config;
	struct message message = { .kind = MESSAGE_SCH_ASSIGNMENT, .ack_req = 1 };

	message.assignment.count[link] = config->sch_count[link];
	for (size_t i = 0; i < config->sch_count[link]; i++) {
		uint32_t id = config->sch[link][i].id;

		message.assignment.grants[link][i] = sch_grant(id, rate, start_frame);
		traffic_assign(&bs->traffic, link, CHANNEL_SCH0 + id, rate, start_frame);
	}
	bs->last_action_frame = MAX(bs->last_action_frame, start_frame);
	traffic_queue(&bs->traffic, &message);
}

void bs_send(struct base_station *bs, struct buffer *stream)
{
	struct frame_writer frame = traffic_send_blocks(&bs->traffic, bs->next_frame++, stream);

	traffic_send_messages(&bs->traffic, &frame);
}

static bool is_order(const struct message *message, enum order_code code)
{
	return message->kind == MESSAGE_ORDER && message->order.code == code;
}

static enum event event_of(const struct base_station *bs, const struct message *message)
{
	if (message->kind == MESSAGE_CONNECT_COMPLETION &&
	    message->connect.sequence == bs->setup.connect_sequence) {
		return EV_COMPLETION;
	}
	if ((message->kind == MESSAGE_CONTROL && traffic_connection(&bs->traffic, message) >= 0) ||
	    (message->kind == MESSAGE_POWER_REPORT && bs->setup.reports) ||
	    is_order(message, ORDER_REJECT)) {
		return EV_MESSAGE;
	}
	return is_order(message, ORDER_RELEASE) ? EV_MOBILE_RELEASE : EV_OTHER_MESSAGE;
}

static void receive_message(struct base_station *bs, struct frame_message octets)
{
	struct message message;
	enum message_result result = traffic_decode(&bs->traffic, octets, &message);

	/* What the radio has damaged does not get here, so a bad message is the peer's own work. */
	if (result != MESSAGE_OK) {
		struct error error;

		fail(&error, "the mobile sent a bad message in frame %lld: %s",
		     (long long)bs->received, message_result_text(result));
		bs_release(bs, error.text);
	} else if (!is_order(&message, ORDER_ACKNOWLEDGMENT) &&
		   !is_order(&message, ORDER_CONNECT)) {
		bs->message = &message;
		handle(bs, event_of(bs, &message));
		bs->message = NULL;
	}
}

void bs_receive(struct base_station *bs, const struct frame *frame, const struct record *as_sent)
{
	struct frame_message messages[FRAME_MAX_MESSAGES];

	bs->received = frame->number;
	traffic_receive_blocks(&bs->traffic, frame, as_sent);
	for (size_t i = 0, count = traffic_receive_messages(&bs->traffic, frame, messages);
	     i < count; i++) {
		receive_message(bs, messages[i]);
	}
	if (bs->traffic.in_band) {
		supervise(bs, frame->number, frame->transmitter);
	}
	if (frame->number >= bs->deadline) {
		handle(bs, EV_TIMEOUT);
	}
}

bool bs_is_settled(const struct base_station *bs)
{
	return bs->state == BS_ST_CONNECTED && bs->received >= bs->last_action_frame;
}
