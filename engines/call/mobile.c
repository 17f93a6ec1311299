#include "engines/call/mobile.h"

#include <stdlib.h>

#include "engines/call/admission.h"
#include "engines/call/mux.h"
#include "engines/call/pending.h"
#include "engines/call/power_tally.h"

/* T65m: the wait for a Service Connect Message, and after it the longest action time. */
#define CONNECT_WAIT_FRAMES (250 + 256)

/* The events that follow those of enum mobile_event. */
enum {
	EV_PAGE = MOBILE_EV_COUNT,
	EV_CONNECT, /* at the Service Connect Message's action time */
	EV_CONTROL, /* at the Service Option Control Message's action time */
	EV_ASSIGN,  /* at the first start time of a channel assignment */
	EV_POWER,
	EV_RELEASE,
	EV_LOSS, /* the fade timer has expired, or an acknowledgment has failed */
	EV_TIMEOUT,
	EV_COUNT
};

static const char *const event_names[EV_COUNT] = {
	[MOBILE_EV_REGISTER] = "a request to register",
	[MOBILE_EV_REGISTERED] = "a registration",
	[MOBILE_EV_CLEAR] = "the end of a call",
	[MOBILE_EV_RESET] = "the end of its registration",
	[EV_PAGE] = "a page",
	[EV_CONNECT] = "a Service Connect Message",
	[EV_CONTROL] = "a Service Option Control Message",
	[EV_ASSIGN] = "an SCH assignment",
	[EV_POWER] = "a Power Control Parameters Message",
	[EV_RELEASE] = "a Release Order",
	[EV_LOSS] = "the loss of the call",
	[EV_TIMEOUT] = "a timeout",
};

struct mobile {
	uint32_t esn;
	enum mobile_state state;
	struct page page;
	struct traffic traffic;
	struct end_settings settings;
	struct power_tally power;
	struct pending pending;
	const struct waiting *acting;
	struct unexpected unexpected;
};

static void send_order(struct mobile *mobile, uint32_t ack_req, struct order order)
{
	traffic_queue(
		&mobile->traffic,
		&(struct message){ .kind = MESSAGE_ORDER, .ack_req = ack_req, .order = order });
}

static void reject(struct mobile *mobile, const struct message *message, enum reject_reason reason)
{
	struct order order = { ORDER_REJECT, reason, .rejected_type = message->type };

	if (message->kind == MESSAGE_ORDER) {
		order.rejected_code = message->order.code;
		order.rejected_ordq = message->order.ordq;
	}
	send_order(mobile, 1, order);
}

static void answer(struct mobile *mobile)
{
	traffic_open(&mobile->traffic, END_MS, &mobile->page);
	/* A test call is answered without the user (C.S0025 2.4.1). */
	send_order(mobile, 1, (struct order){ .code = ORDER_CONNECT });
}

static void connect_service(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;

	traffic_connect(&mobile->traffic, &(struct service_setup){
						  .end = END_MS,
						  .esn = mobile->esn,
						  .connected = mobile->acting->frame,
						  .config = &message->connect.config,
						  .settings = &mobile->settings,
					  });
	traffic_queue(&mobile->traffic, &(struct message){
						.kind = MESSAGE_CONNECT_COMPLETION,
						.ack_req = 1,
						.connect.sequence = message->connect.sequence,
					});
}

static void not_connected(struct mobile *mobile)
{
	reject(mobile, &mobile->acting->message, REJECT_CONFIGURATION);
}

static void control_service(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;
	int connection = traffic_connection(&mobile->traffic, message);

	if (connection < 0) {
		not_connected(mobile);
		return;
	}
	const struct traffic_service *service = &mobile->traffic.services[connection];
	struct control_record reply = { 0 };
	enum reject_reason reason = REJECT_CAPABILITY;

	if (service->option->control) {
		reason = service->option->control(service->instance, mobile->acting->frame,
						  &message->control.record, &reply);
	}
	if (reason != REJECT_NONE) {
		reject(mobile, message, reason);
	} else if (reply.size) {
		traffic_queue_control(&mobile->traffic, (unsigned)connection, &reply, NULL);
	}
}

static void assign_channels(struct mobile *mobile)
{
	const struct sch_assignment *assignment = &mobile->acting->message.assignment;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < assignment->count[link]; i++) {
			const struct sch_grant *grant = &assignment->grants[link][i];
			enum reject_reason reason =
				admit_grant(&mobile->traffic.config, link, grant);

			if (reason != REJECT_NONE) {
				reject(mobile, &mobile->acting->message, reason);
				return;
			}
			traffic_assign(
				&mobile->traffic, link, CHANNEL_SCH0 + grant->id,
				sch_grant_rate(grant),
				sch_grant_start(assignment, grant, mobile->acting->received));
		}
	}
}

static void start_reports(struct mobile *mobile)
{
	mobile->power =
		(struct power_tally){ .parameters = mobile->acting->message.power_parameters };
}

static void send_release(struct mobile *mobile)
{
	send_order(mobile, 0, (struct order){ .code = ORDER_RELEASE });
}

static void end_call(struct mobile *mobile)
{
	traffic_close(&mobile->traffic);
	pending_release(&mobile->pending);
	mobile->power = (struct power_tally){ 0 };
}

/* Outside a call the timeouts are the transport's. */
static const struct {
	const char *name;
	struct transition {
		void (*action)(struct mobile *mobile);
		enum mobile_state next;
	} on[EV_COUNT];
} states[MOBILE_ST_COUNT] = {
	/* clang-format off */
	[MOBILE_ST_UNREGISTERED] = { "unregistered", {
		[MOBILE_EV_REGISTER]   = { NULL, MOBILE_ST_REGISTERING },
		[MOBILE_EV_RESET]      = { NULL, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_REGISTERING] = { "registering", {
		[MOBILE_EV_REGISTERED] = { NULL, MOBILE_ST_IDLE },
		[MOBILE_EV_RESET]      = { NULL, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_IDLE] = { "idle", {
		[EV_PAGE]              = { answer, MOBILE_ST_ANSWERED },
		[MOBILE_EV_RESET]      = { NULL, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_ANSWERED] = { "waiting for a service option", {
		[EV_CONNECT]           = { connect_service, MOBILE_ST_CONNECTED },
		[EV_CONTROL]           = { not_connected, MOBILE_ST_ANSWERED },
		[EV_ASSIGN]            = { not_connected, MOBILE_ST_ANSWERED },
		[EV_POWER]             = { start_reports, MOBILE_ST_ANSWERED },
		[EV_RELEASE]           = { send_release, MOBILE_ST_RELEASED },
		[EV_LOSS]              = { NULL, MOBILE_ST_LOST },
		[EV_TIMEOUT]           = { send_release, MOBILE_ST_RELEASED },
		[MOBILE_EV_CLEAR]      = { end_call, MOBILE_ST_IDLE },
		[MOBILE_EV_RESET]      = { end_call, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_CONNECTED] = { "connected", {
		[EV_CONNECT]           = { connect_service, MOBILE_ST_CONNECTED },
		[EV_CONTROL]           = { control_service, MOBILE_ST_CONNECTED },
		[EV_ASSIGN]            = { assign_channels, MOBILE_ST_CONNECTED },
		[EV_POWER]             = { start_reports, MOBILE_ST_CONNECTED },
		[EV_RELEASE]           = { send_release, MOBILE_ST_RELEASED },
		[EV_LOSS]              = { NULL, MOBILE_ST_LOST },
		[MOBILE_EV_CLEAR]      = { end_call, MOBILE_ST_IDLE },
		[MOBILE_EV_RESET]      = { end_call, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_RELEASED] = { "released", {
		[EV_RELEASE]           = { NULL, MOBILE_ST_RELEASED },
		[MOBILE_EV_CLEAR]      = { end_call, MOBILE_ST_IDLE },
		[MOBILE_EV_RESET]      = { end_call, MOBILE_ST_UNREGISTERED } } },
	[MOBILE_ST_LOST] = { "lost", {
		[MOBILE_EV_CLEAR]      = { end_call, MOBILE_ST_IDLE },
		[MOBILE_EV_RESET]      = { end_call, MOBILE_ST_UNREGISTERED } } },
	/* clang-format on */
};

static void handle(struct mobile *mobile, unsigned event)
{
	const struct transition *transition = &states[mobile->state].on[event];

	if (transition->next == MOBILE_ST_NONE) {
		unexpected_note(&mobile->unexpected, event_names[event],
				states[mobile->state].name);
		return;
	}
	mobile->state = transition->next;
	if (transition->action) {
		transition->action(mobile);
	}
}

/* Once it is not, the messages that still wait for their action times are void. */
static bool is_in_call(const struct mobile *mobile)
{
	return mobile->state == MOBILE_ST_ANSWERED || mobile->state == MOBILE_ST_CONNECTED;
}

struct mobile *mobile_new(uint32_t esn, enum mobile_state state,
			  const struct end_settings *settings)
{
	struct mobile *mobile = allocate(sizeof(*mobile));

	mobile->esn = esn;
	mobile->state = state;
	mobile->settings = *settings;
	return mobile;
}

void mobile_free(struct mobile *mobile)
{
	end_call(mobile);
	free(mobile);
}

void mobile_handle(struct mobile *mobile, enum mobile_event event)
{
	handle(mobile, event);
}

const char *mobile_page(struct mobile *mobile, const struct page *page)
{
	if (mobile->state != MOBILE_ST_IDLE) {
		handle(mobile, EV_PAGE);
		return "it is not idle";
	}
	const char *refusal = admit_page(page);

	if (!refusal) {
		mobile->page = *page;
		handle(mobile, EV_PAGE);
	}
	return refusal;
}

static void act(struct mobile *mobile, const struct waiting *waiting)
{
	const struct message *message = &waiting->message;

	mobile->acting = waiting;
	if (message->kind == MESSAGE_SERVICE_CONNECT) {
		handle(mobile, EV_CONNECT);
	} else if (message->kind == MESSAGE_CONTROL) {
		handle(mobile, EV_CONTROL);
	} else if (message->kind == MESSAGE_SCH_ASSIGNMENT) {
		handle(mobile, EV_ASSIGN);
	} else if (message->kind == MESSAGE_POWER_PARAMETERS) {
		handle(mobile, EV_POWER);
	} else if (message->order.code == ORDER_RELEASE) {
		handle(mobile, EV_RELEASE);
	}
	mobile->acting = NULL;
}

static void receive_message(struct mobile *mobile, int64_t frame, struct frame_message octets)
{
	struct waiting waiting = { .received = frame };
	const struct message *message = &waiting.message;
	enum message_result result = traffic_decode(&mobile->traffic, octets, &waiting.message);

	/* What fails its CRC is dropped in silence, as on the air. */
	if (result == MESSAGE_ERR_LENGTH || result == MESSAGE_ERR_CRC) {
		return;
	}
	if (message->kind == MESSAGE_SERVICE_CONNECT) {
		waiting.message.connect.config.bearer = page_bearer(&mobile->page);
	}
	enum reject_reason reason =
		result == MESSAGE_OK ? admit_message(&mobile->page, message) : REJECT_STRUCTURE;

	waiting.frame = pending_action_frame(message, frame);
	if (reason != REJECT_NONE) {
		reject(mobile, message, reason);
	} else if (!message->use_time && message->kind != MESSAGE_SCH_ASSIGNMENT) {
		act(mobile, &waiting);
	} else if (!pending_add(&mobile->pending, &waiting)) {
		reject(mobile, message, REJECT_WRONG_STATE);
	}
}

static void act_on_due(struct mobile *mobile, int64_t frame)
{
	struct waiting due;

	while (mobile->pending.count && is_in_call(mobile) &&
	       pending_take(&mobile->pending, frame, &due)) {
		act(mobile, &due);
	}
}

static void report_power(struct mobile *mobile, const struct frame *frame)
{
	struct message message = { .kind = MESSAGE_POWER_REPORT };
	enum frame_quality quality =
		mux_quality(traffic_signalling_layout(&mobile->traffic, LINK_FORWARD), frame);

	if (quality != QUALITY_EMPTY &&
	    power_tally_note(&mobile->power, quality == QUALITY_BAD, &message.power_report)) {
		traffic_queue(&mobile->traffic, &message);
	}
}

void mobile_answer(struct mobile *mobile, const struct frame *frame, struct buffer *stream)
{
	const struct power_parameters *reports = &mobile->power.parameters;
	struct frame_message messages[FRAME_MAX_MESSAGES];

	act_on_due(mobile, frame->number);
	if (mobile->state == MOBILE_ST_ANSWERED &&
	    frame->number - mobile->page.first_frame == CONNECT_WAIT_FRAMES) {
		handle(mobile, EV_TIMEOUT);
	}
	traffic_receive_blocks(&mobile->traffic, frame, NULL);
	if ((reports->by_threshold || reports->by_period) && is_in_call(mobile)) {
		report_power(mobile, frame);
	}
	struct frame_writer reverse = traffic_send_blocks(&mobile->traffic, frame->number, stream);
	size_t count = traffic_receive_messages(&mobile->traffic, frame, messages);

	for (size_t i = 0; i < count; i++) {
		receive_message(mobile, frame->number, messages[i]);
	}
	if (mobile->traffic.in_band && is_in_call(mobile) &&
	    in_band_transmitter(mobile->traffic.in_band) >= TRANSMITTER_FADED) {
		handle(mobile, EV_LOSS);
	}
	traffic_poll_services(&mobile->traffic);
	traffic_send_messages(&mobile->traffic, &reverse);
}

void mobile_layouts(struct mobile *mobile, int64_t frame,
		    struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT])
{
	act_on_due(mobile, frame);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		traffic_layouts(&mobile->traffic, link, frame, layouts[link]);
	}
}

enum mobile_state mobile_state(const struct mobile *mobile)
{
	return mobile->state;
}

uint32_t mobile_esn(const struct mobile *mobile)
{
	return mobile->esn;
}

uint32_t mobile_call(const struct mobile *mobile)
{
	return mobile->traffic.page ? mobile->page.call : 0;
}

struct traffic *mobile_traffic(struct mobile *mobile)
{
	return &mobile->traffic;
}

struct unexpected mobile_take_unexpected(struct mobile *mobile)
{
	struct unexpected unexpected = mobile->unexpected;

	mobile->unexpected.count = 0;
	return unexpected;
}
