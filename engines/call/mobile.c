#include "engines/call/mobile.h"

#include <stdlib.h>

#include "engines/call/admission.h"
#include "engines/call/mobile_service.h"
#include "engines/call/mux.h"

/* T65m: the wait for a Service Connect Message, and after it the longest action time. */
#define CONNECT_WAIT_FRAMES (250 + 256)
/* T52m, for the alert, and T55m, for the answer to its own Release Order. */
#define ALERT_WAIT_FRAMES 250
#define RELEASE_WAIT_FRAMES 100
#define NEVER INT64_MAX

/* The events that follow those of enum mobile_event. */
enum {
	EV_PAGE = MOBILE_EV_COUNT,
	EV_CHANNEL,
	EV_HEARD, /* any message shows that the base station has found the preamble */
	EV_ALERT,
	EV_PROPOSAL,
	EV_OPTION, /* at the action time of an order that names an option which it can connect */
	EV_NO_OPTION,
	EV_CONNECT, /* at the Service Connect Message's action time */
	EV_CONTROL, /* at the Service Option Control Message's action time */
	EV_ASSIGN,  /* at the first start time of a channel assignment */
	EV_POWER,
	EV_RETRIEVE,
	EV_HANDOFF, /* at the direction's action time */
	EV_NEIGHBORS,
	EV_PILOT_REQUEST,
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
	[MOBILE_EV_POWER_DOWN] = "being switched off",
	[EV_PAGE] = "a page",
	[EV_CHANNEL] = "a traffic channel",
	[EV_HEARD] = "an acknowledgment of its preamble",
	[EV_ALERT] = "an Alert With Information Message",
	[EV_PROPOSAL] = "a Service Request or Response Message",
	[EV_OPTION] = "a service option order",
	[EV_NO_OPTION] = "a service option order that it cannot follow",
	[EV_CONNECT] = "a Service Connect Message",
	[EV_CONTROL] = "a Service Option Control Message",
	[EV_ASSIGN] = "an SCH assignment",
	[EV_POWER] = "a Power Control Parameters Message",
	[EV_RETRIEVE] = "a Retrieve Parameters Message",
	[EV_HANDOFF] = "a handoff direction",
	[EV_NEIGHBORS] = "a Neighbor List Update Message",
	[EV_PILOT_REQUEST] = "a Pilot Measurement Request Order",
	[EV_RELEASE] = "a Release Order",
	[EV_LOSS] = "the loss of the call",
	[EV_TIMEOUT] = "a timeout",
};

static void open_traffic(struct mobile *mobile)
{
	traffic_open(&mobile->traffic, END_MS, &mobile->page);
	mobile->unsent = mobile->moved = INT64_MIN;
	mobile->request_seq = mobile->preamble = 0;
	mobile->deadline = NEVER;
}

/* A test call is answered without the user (C.S0025 2.4.1), so T53m never runs. */
static void pick_up(struct mobile *mobile)
{
	mobile->awaits_alert = false;
	mobile->deadline = NEVER;
	mobile_send_order(mobile, 1, (struct order){ .code = ORDER_CONNECT });
}

static void answer(struct mobile *mobile)
{
	open_traffic(mobile);
	if (mobile->page.features & FEATURE_ORIGINATION) {
		service_propose(mobile);
	} else {
		pick_up(mobile);
	}
}

static void start_reports(struct mobile *mobile)
{
	mobile->power =
		(struct power_tally){ .parameters = mobile->acting->message.power_parameters };
}

static void send_release(struct mobile *mobile)
{
	mobile_send_order(mobile, 0, (struct order){ .code = ORDER_RELEASE });
}

static void power_down(struct mobile *mobile)
{
	mobile->awaits_alert = false;
	mobile->deadline = mobile->heard + RELEASE_WAIT_FRAMES;
	mobile_send_order(mobile, 1, (struct order){ ORDER_RELEASE, .ordq = ORDQ_POWER_DOWN });
}

static void end_call(struct mobile *mobile)
{
	traffic_close(&mobile->traffic);
	pending_release(&mobile->pending);
	mobile->power = (struct power_tally){ 0 };
	mobile->on_air = false;
	mobile->radio.pilots = NULL;
}

/* The cells that all states with a traffic channel have. */
#define ON_TRAFFIC                                                                                 \
	[MOBILE_EV_CLEAR] = { end_call, MOBILE_ST_IDLE }, [MOBILE_EV_RESET] = {                    \
		end_call, MOBILE_ST_UNREGISTERED                                                   \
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
		[EV_CHANNEL]           = { open_traffic, MOBILE_ST_PREAMBLE },
		[MOBILE_EV_RESET]      = { NULL, MOBILE_ST_UNREGISTERED } } },
	/* The mobile station limits this state, with T51m. */
	[MOBILE_ST_PREAMBLE] = { "sending its preamble", {
		[EV_HEARD]             = { NULL, MOBILE_ST_ANSWERED },
		ON_TRAFFIC } },
	[MOBILE_ST_ANSWERED] = { "waiting for a service option", {
		[EV_CONNECT]           = { service_connect, MOBILE_ST_CONNECTED },
		[EV_OPTION]            = { service_take_option, MOBILE_ST_CONNECTED },
		[EV_NO_OPTION]         = { service_refuse_option, MOBILE_ST_ANSWERED },
		[EV_PROPOSAL]          = { service_negotiate, MOBILE_ST_ANSWERED },
		[EV_ALERT]             = { pick_up, MOBILE_ST_ANSWERED },
		[MOBILE_EV_POWER_DOWN] = { power_down, MOBILE_ST_RELEASING },
		[EV_CONTROL]           = { service_missing, MOBILE_ST_ANSWERED },
		[EV_ASSIGN]            = { service_missing, MOBILE_ST_ANSWERED },
		[EV_POWER]             = { start_reports, MOBILE_ST_ANSWERED },
		[EV_RETRIEVE]          = { mobile_send_statistics, MOBILE_ST_ANSWERED },
		[EV_HANDOFF]           = { handoff_follow, MOBILE_ST_ANSWERED },
		[EV_NEIGHBORS]         = { handoff_update, MOBILE_ST_ANSWERED },
		[EV_PILOT_REQUEST]     = { handoff_report, MOBILE_ST_ANSWERED },
		[EV_RELEASE]           = { send_release, MOBILE_ST_RELEASED },
		[EV_LOSS]              = { NULL, MOBILE_ST_LOST },
		[EV_TIMEOUT]           = { send_release, MOBILE_ST_RELEASED },
		ON_TRAFFIC } },
	[MOBILE_ST_CONNECTED] = { "connected", {
		[EV_CONNECT]           = { service_connect, MOBILE_ST_CONNECTED },
		[EV_OPTION]            = { service_take_option, MOBILE_ST_CONNECTED },
		[EV_NO_OPTION]         = { service_refuse_option, MOBILE_ST_CONNECTED },
		[EV_PROPOSAL]          = { service_negotiate, MOBILE_ST_CONNECTED },
		[EV_ALERT]             = { pick_up, MOBILE_ST_CONNECTED },
		[MOBILE_EV_POWER_DOWN] = { power_down, MOBILE_ST_RELEASING },
		[EV_TIMEOUT]           = { send_release, MOBILE_ST_RELEASED },
		[EV_CONTROL]           = { service_control, MOBILE_ST_CONNECTED },
		[EV_ASSIGN]            = { service_assign, MOBILE_ST_CONNECTED },
		[EV_POWER]             = { start_reports, MOBILE_ST_CONNECTED },
		[EV_RETRIEVE]          = { mobile_send_statistics, MOBILE_ST_CONNECTED },
		[EV_HANDOFF]           = { handoff_follow, MOBILE_ST_CONNECTED },
		[EV_NEIGHBORS]         = { handoff_update, MOBILE_ST_CONNECTED },
		[EV_PILOT_REQUEST]     = { handoff_report, MOBILE_ST_CONNECTED },
		[EV_RELEASE]           = { send_release, MOBILE_ST_RELEASED },
		[EV_LOSS]              = { NULL, MOBILE_ST_LOST },
		ON_TRAFFIC } },
	[MOBILE_ST_RELEASING] = { "releasing", {
		[EV_RELEASE]           = { NULL, MOBILE_ST_RELEASED },
		[EV_TIMEOUT]           = { NULL, MOBILE_ST_LOST },
		[EV_LOSS]              = { NULL, MOBILE_ST_LOST },
		ON_TRAFFIC } },
	[MOBILE_ST_RELEASED] = { "released", {
		[EV_RELEASE]           = { NULL, MOBILE_ST_RELEASED },
		ON_TRAFFIC } },
	[MOBILE_ST_LOST] = { "lost", {
		ON_TRAFFIC } },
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

static bool is_supervised(const struct mobile *mobile)
{
	return is_in_call(mobile) || mobile->state == MOBILE_ST_RELEASING;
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

void mobile_assign(struct mobile *mobile, const struct page *page,
		   const struct assigned_terms *terms)
{
	if (mobile->state == MOBILE_ST_IDLE) {
		mobile->page = *page;
		mobile->on_air = true;
		mobile->awaits_alert = terms->alerted;
		mobile->power.parameters = terms->reports;
		mobile->radio = terms->radio;
	}
	handle(mobile, EV_CHANNEL);
}

static void act_on_order(struct mobile *mobile, const struct order *order)
{
	if (order->code == ORDER_RELEASE) {
		handle(mobile, EV_RELEASE);
	} else if (order->code == ORDER_PILOT_REQUEST) {
		handle(mobile, EV_PILOT_REQUEST);
	} else if (order->code != ORDER_ACKNOWLEDGMENT) {
		const struct service_config config =
			config_of_option(&mobile->page, order->service_option);

		handle(mobile, admit_config(&mobile->page, mobile->on_air, &config) == REJECT_NONE
				       ? EV_OPTION
				       : EV_NO_OPTION);
	}
}

static void act(struct mobile *mobile, const struct waiting *waiting)
{
	static const unsigned events[MESSAGE_KIND_COUNT] = {
		[MESSAGE_SERVICE_CONNECT] = EV_CONNECT,	  [MESSAGE_CONTROL] = EV_CONTROL,
		[MESSAGE_SCH_ASSIGNMENT] = EV_ASSIGN,	  [MESSAGE_POWER_PARAMETERS] = EV_POWER,
		[MESSAGE_SERVICE_REQUEST] = EV_PROPOSAL,  [MESSAGE_ALERT] = EV_ALERT,
		[MESSAGE_SERVICE_RESPONSE] = EV_PROPOSAL, [MESSAGE_EXTENDED_HANDOFF] = EV_HANDOFF,
		[MESSAGE_UNIVERSAL_HANDOFF] = EV_HANDOFF, [MESSAGE_NEIGHBOR_UPDATE] = EV_NEIGHBORS,
		[MESSAGE_RETRIEVE] = EV_RETRIEVE,
	};
	const struct message *message = &waiting->message;

	mobile->acting = waiting;
	if (message->kind == MESSAGE_ORDER) {
		act_on_order(mobile, &message->order);
	} else {
		handle(mobile, events[message->kind]);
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
	if (mobile->state == MOBILE_ST_PREAMBLE) {
		handle(mobile, EV_HEARD);
	}
	if (mobile->awaits_alert) {
		mobile->deadline = frame + ALERT_WAIT_FRAMES;
	}
	if (message->kind == MESSAGE_SERVICE_CONNECT || message->kind == MESSAGE_SERVICE_REQUEST ||
	    message->kind == MESSAGE_SERVICE_RESPONSE) {
		config_complete(&mobile->page, &waiting.message.connect.config);
	}
	enum reject_reason reason = result == MESSAGE_OK
					    ? admit_message(&mobile->page, mobile->on_air, message)
					    : REJECT_STRUCTURE;

	int64_t due = pending_action_frame(message, frame);

	if (reason == REJECT_NONE && is_direction(message)) {
		reason = handoff_admit(mobile, message);
		due = message->use_time ? due : handoff_frame(mobile, message, frame);
	}
	waiting.frame = MAX(due, mobile->unsent);
	if (reason != REJECT_NONE) {
		mobile_reject(mobile, message, reason);
	} else if (!message->use_time && message->kind != MESSAGE_SCH_ASSIGNMENT &&
		   due == frame + 1) {
		act(mobile, &waiting);
	} else if (!pending_add(&mobile->pending, &waiting)) {
		mobile_reject(mobile, message, REJECT_WRONG_STATE);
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

static void take_blocks(struct mobile *mobile, const struct frame *frame)
{
	const struct power_parameters *reports = &mobile->power.parameters;

	mobile->heard = frame->number;
	act_on_due(mobile, frame->number);
	if ((mobile->state == MOBILE_ST_ANSWERED &&
	     frame->number - mobile->page.first_frame == CONNECT_WAIT_FRAMES) ||
	    (frame->number == mobile->deadline && is_supervised(mobile))) {
		handle(mobile, EV_TIMEOUT);
	}
	traffic_receive_blocks(&mobile->traffic, frame, NULL);
	if ((reports->by_threshold || reports->by_period) && is_in_call(mobile)) {
		report_power(mobile, frame);
	}
}

static void take_messages(struct mobile *mobile, const struct frame *frame)
{
	struct frame_message messages[FRAME_MAX_MESSAGES];
	size_t count = traffic_receive_messages(&mobile->traffic, frame, messages);

	handoff_hush(mobile, frame->number);
	for (size_t i = 0; i < count; i++) {
		receive_message(mobile, frame->number, messages[i]);
	}
	if (mobile->radio.pilots && is_in_call(mobile) && pilot_sets_tick(mobile->radio.pilots)) {
		handoff_report(mobile);
	}
	if (mobile->traffic.in_band && is_supervised(mobile) &&
	    in_band_transmitter(mobile->traffic.in_band) >= TRANSMITTER_FADED) {
		handle(mobile, EV_LOSS);
	}
	traffic_poll_services(&mobile->traffic);
	if ((mobile->settings.sch_request || mobile->page.features & FEATURE_REQUESTS) &&
	    mobile->state == MOBILE_ST_CONNECTED) {
		service_request_sch(mobile);
	}
}

void mobile_answer(struct mobile *mobile, const struct frame *frame, struct buffer *stream)
{
	take_blocks(mobile, frame);

	struct frame_writer reverse = traffic_send_blocks(&mobile->traffic, frame->number, stream);

	take_messages(mobile, frame);
	traffic_send_messages(&mobile->traffic, &reverse);
}

void mobile_hear(struct mobile *mobile, const struct frame *frame)
{
	take_blocks(mobile, frame);
	take_messages(mobile, frame);
}

void mobile_send(struct mobile *mobile, int64_t frame, struct buffer *stream)
{
	act_on_due(mobile, frame);
	handoff_begin_frame(mobile);

	struct frame_writer reverse = traffic_send_blocks(&mobile->traffic, frame, stream);

	traffic_send_messages(&mobile->traffic, &reverse);
	mobile->unsent = frame + 1;
}

bool mobile_has_released(const struct mobile *mobile)
{
	const struct in_band *in_band = mobile->traffic.in_band;

	return mobile->state == MOBILE_ST_RELEASED &&
	       (in_band_transmitter(in_band) != TRANSMITTER_ON ||
		(!in_band->arq.waiting[0].size && !(in_band->bursts & 1)));
}

void mobile_layouts(struct mobile *mobile, int64_t frame,
		    struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT])
{
	act_on_due(mobile, frame);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		traffic_layouts(&mobile->traffic, link, frame, layouts[link]);
	}
}

struct mobile_radio *mobile_radio(struct mobile *mobile)
{
	return &mobile->radio;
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
