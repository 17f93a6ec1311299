#include <stdlib.h>

#include "engines/call/base_station_private.h"
#include "engines/call/negotiation.h"

#define NEVER INT64_MAX
/* After a negotiation, and on the air. The lead has room for a second sending. */
#define CONNECT_LEAD_FRAMES 32
#define MAX_CONNECTIONS 4
#define RELEASE_REPEAT_FRAMES 8
/* T53m: for somebody to answer. */
#define RINGING_FRAMES 3250

static const char *const event_names[EV_COUNT] = {
	[EV_PAGE] = "a page",
	[EV_PAGE_ANSWERED] = "the answer to a page",
	[EV_DIALLED] = "an origination",
	[EV_ACQUIRED] = "a preamble",
	[EV_PROPOSAL] = "a Service Request Message",
	[EV_OTHER_OPTION] = "an acknowledgment",
	[EV_AGREED] = "the acceptance of a service option",
	[EV_REFUSAL] = "the refusal of a service option",
	[EV_COMPLETION] = "a Service Connect Completion Message",
	[EV_LATE_COMPLETION] = "a Service Connect Completion Message",
	[EV_SILENT_COMPLETION] = "a Service Connect Completion Message",
	[EV_ANSWER] = "a Connect Order",
	[EV_MESSAGE] = "a control message, report or reject",
	[EV_MOBILE_RELEASE] = "a Release Order",
	[EV_OTHER_MESSAGE] = "a message that it has no use for",
	[EV_RELEASE] = "a release",
	[EV_TIMEOUT] = "a timeout",
	[EV_ABANDON] = "the loss of the call",
};

void bs_note_fault(struct base_station *bs, enum bs_fault fault, const char *text)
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
		.connect = { setup->connect_sequence, *setup->config, .control = setup->control },
	};

	bs->connections++;
	if (bs->access.by_orders) {
		message.kind = MESSAGE_ORDER;
		message.order = (struct order){ grants_option(bs) ? ORDER_OPTION_RESPONSE
								  : ORDER_OPTION_REQUEST,
						.service_option = wanted_option(bs) };
	}
	traffic_queue(&bs->traffic, &message);
	bs->awaited = traffic_sent(&bs->traffic);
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

static void send_greeting(struct base_station *bs)
{
	traffic_queue(&bs->traffic, &(struct message){ MESSAGE_ORDER, .ack_req = 1,
						       .order.code = ORDER_ACKNOWLEDGMENT });
	bs->awaited = traffic_sent(&bs->traffic);
}

static void send_proposal(struct base_station *bs)
{
	negotiation_propose(&bs->traffic, bs->setup.config);
}

static void counter_proposal(struct base_station *bs)
{
	negotiation_counter(&bs->traffic, bs->message, bs->setup.config);
}

static void reject_proposal(struct base_station *bs)
{
	negotiation_reject(&bs->traffic, bs->message);
}

static void send_alert(struct base_station *bs)
{
	traffic_queue(&bs->traffic, &(struct message){ MESSAGE_ALERT, .ack_req = 1 });
}

/* In band the Completion may have to be sent again. A Release Order is not acknowledged. */
static int64_t deadline_of(const struct base_station *bs)
{
	int64_t deadline = MAX(bs->next_frame, bs->connect_frame) + BS_ANSWER_FRAMES;

	if (bs->state == BS_ST_ALERTING) {
		return deadline + RINGING_FRAMES;
	}
	if (!bs->traffic.in_band || bs->state == BS_ST_RELEASING) {
		return deadline;
	}
	return deadline + in_band_patience(&bs->setup.page->timers) +
	       (bs->on_air ? ACTION_CYCLE_FRAMES : 0);
}

/* Ends that connect in different frames may differ in their test data, so it is done anew. */
static void connect_soon(struct base_station *bs)
{
	if (bs->connections == MAX_CONNECTIONS) {
		bs_release(bs, "on the traffic channel, but each Service Connect Message reached "
			       "the mobile after its action time");
		return;
	}
	bs->setup.connect_sequence = (bs->setup.connect_sequence + (bs->connections > 0)) % 8;
	bs->connect_frame = bs->last_action_frame =
		MAX((bs->next_frame + CONNECT_LEAD_FRAMES + 3) & ~(int64_t)3, bs->connect_frame);
	bs->deadline = deadline_of(bs);
	send_connect(bs);
}

static void refused(struct base_station *bs)
{
	struct error error;

	fail(&error, "on the traffic channel, but the mobile refused service option %u",
	     wanted_option(bs));
	bs_note_fault(bs, BS_FAULT_REFUSED, error.text);
	send_release(bs);
}

static void released(struct base_station *bs)
{
	bs->powered_down = bs->message->order.ordq == ORDQ_POWER_DOWN;
	bs_note_fault(bs, BS_FAULT_MOBILE,
		      bs->powered_down ? "the mobile was switched off"
				       : "the mobile released the call");
	send_release(bs);
}

/* clang-format off */
#define WHILE_UP(state) \
	[EV_MESSAGE]        = { pass_message, state }, \
	[EV_MOBILE_RELEASE] = { released, BS_ST_IDLE }, \
	[EV_RELEASE]        = { send_release, BS_ST_RELEASING }, \
	[EV_ABANDON]        = { NULL, BS_ST_IDLE }
/* clang-format on */

/* Paging has no frames, so its timeout is the transport's or the cell's. */
static const struct {
	const char *name;
	bool timed;
	const char *lack; /* what a call lacks that ends in this state, and so never connects */
	struct transition {
		void (*action)(struct base_station *bs);
		enum bs_state next;
	} on[EV_COUNT];
} states[BS_ST_COUNT] = {
	/* clang-format off */
	[BS_ST_IDLE] = { "idle", .on = {
		[EV_PAGE]              = { NULL, BS_ST_PAGING },
		[EV_RELEASE]           = { NULL, BS_ST_IDLE },
		[EV_ABANDON]           = { NULL, BS_ST_IDLE } } },
	[BS_ST_PAGING] = { "paging", .on = {
		[EV_PAGE_ANSWERED]     = { send_connect, BS_ST_CONNECTING },
		[EV_DIALLED]           = { NULL, BS_ST_DIALLED },
		[EV_ACQUIRED]          = { send_greeting, BS_ST_GREETING },
		[EV_RELEASE]           = { NULL, BS_ST_IDLE },
		[EV_ABANDON]           = { NULL, BS_ST_IDLE } } },
	[BS_ST_GREETING] = { "greeting", .timed = true,
		.lack = "the mobile sent a preamble, but no acknowledgment on the traffic channel",
		.on = {
		[EV_OTHER_OPTION]      = { send_proposal, BS_ST_NEGOTIATING },
		[EV_PROPOSAL]          = { counter_proposal, BS_ST_NEGOTIATING },
		[EV_AGREED]            = { connect_soon, BS_ST_CONNECTING },
		[EV_TIMEOUT]           = { send_release, BS_ST_RELEASING },
		WHILE_UP(BS_ST_GREETING) } },
	[BS_ST_DIALLED] = { "waiting for a proposal", .timed = true,
		.lack = "the mobile originated, but sent no Service Request Message", .on = {
		[EV_PROPOSAL]          = { counter_proposal, BS_ST_NEGOTIATING },
		[EV_AGREED]            = { connect_soon, BS_ST_CONNECTING },
		[EV_TIMEOUT]           = { send_release, BS_ST_RELEASING },
		WHILE_UP(BS_ST_DIALLED) } },
	[BS_ST_NEGOTIATING] = { "negotiating", .timed = true,
		.lack = "the mobile sent no Service Response Message or other answer to a proposal",
		.on = {
		[EV_PROPOSAL]          = { counter_proposal, BS_ST_NEGOTIATING },
		[EV_AGREED]            = { connect_soon, BS_ST_CONNECTING },
		[EV_REFUSAL]           = { refused, BS_ST_RELEASING },
		[EV_TIMEOUT]           = { send_release, BS_ST_RELEASING },
		WHILE_UP(BS_ST_NEGOTIATING) } },
	[BS_ST_CONNECTING] = { "connecting", .timed = true,
		.lack = "the mobile sent no Service Connect Completion Message", .on = {
		[EV_AGREED]            = { NULL, BS_ST_CONNECTING },
		[EV_PROPOSAL]          = { reject_proposal, BS_ST_CONNECTING },
		[EV_COMPLETION]        = { NULL, BS_ST_CONNECTED },
		[EV_LATE_COMPLETION]   = { connect_soon, BS_ST_CONNECTING },
		[EV_SILENT_COMPLETION] = { send_alert, BS_ST_ALERTING },
		[EV_REFUSAL]           = { refused, BS_ST_RELEASING },
		[EV_TIMEOUT]           = { send_release, BS_ST_RELEASING },
		WHILE_UP(BS_ST_CONNECTING) } },
	[BS_ST_ALERTING] = { "alerting", .timed = true,
		.lack = "the mobile was alerted, but sent no Connect Order", .on = {
		[EV_PROPOSAL]          = { reject_proposal, BS_ST_ALERTING },
		[EV_ANSWER]            = { NULL, BS_ST_CONNECTED },
		[EV_TIMEOUT]           = { send_release, BS_ST_RELEASING },
		WHILE_UP(BS_ST_ALERTING) } },
	[BS_ST_CONNECTED] = { "connected", .on = {
		[EV_PROPOSAL]          = { reject_proposal, BS_ST_CONNECTED },
		WHILE_UP(BS_ST_CONNECTED) } },
	/* The mobile's messages may cross the Release Order. */
	[BS_ST_RELEASING] = { "releasing", .timed = true, .on = {
		[EV_AGREED]            = { NULL, BS_ST_RELEASING },
		[EV_PROPOSAL]          = { NULL, BS_ST_RELEASING },
		[EV_REFUSAL]           = { NULL, BS_ST_RELEASING },
		[EV_COMPLETION]        = { NULL, BS_ST_RELEASING },
		[EV_LATE_COMPLETION]   = { NULL, BS_ST_RELEASING },
		[EV_SILENT_COMPLETION] = { NULL, BS_ST_RELEASING },
		[EV_MESSAGE]           = { NULL, BS_ST_RELEASING },
		[EV_MOBILE_RELEASE]    = { NULL, BS_ST_IDLE },
		[EV_RELEASE]           = { NULL, BS_ST_RELEASING },
		[EV_TIMEOUT]           = { NULL, BS_ST_IDLE },
		[EV_ABANDON]           = { NULL, BS_ST_IDLE } } },
	/* clang-format on */
};

bool bs_handle(struct base_station *bs, enum event event)
{
	const struct transition *transition = &states[bs->state].on[event];

	if (transition->next == BS_ST_NONE) {
		unexpected_note(&bs->unexpected, event_names[event], states[bs->state].name);
		return false;
	}
	if (transition->next != bs->state) {
		bs->state = transition->next;
		bs->deadline = states[bs->state].timed ? deadline_of(bs) : NEVER;
	}
	if (transition->action) {
		transition->action(bs);
	}
	return true;
}

const char *bs_lack(const struct base_station *bs)
{
	return states[bs->state].lack;
}

void bs_close(struct base_station *bs)
{
	traffic_close(&bs->traffic);
	free(bs->fault_text);
}

void bs_page(struct base_station *bs, const struct bs_setup *setup)
{
	if (bs_handle(bs, EV_PAGE)) {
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
	bs_handle(bs, bs->state == BS_ST_PAGING && bs->setup.page->features & FEATURE_ORIGINATION
			      ? EV_DIALLED
			      : EV_PAGE_ANSWERED);
}

void bs_acquired(struct base_station *bs, const struct bs_access *access)
{
	if (bs->state == BS_ST_PAGING) {
		bs->on_air = true;
		bs->access = *access;
		bs->next_frame = bs->setup.page->first_frame;
	}
	bs_handle(bs, EV_ACQUIRED);
}

void bs_release(struct base_station *bs, const char *fault)
{
	bs_note_fault(bs, BS_FAULT_MOBILE, fault);
	bs_handle(bs, EV_RELEASE);
}

void bs_abandon(struct base_station *bs, enum bs_fault fault, const char *text)
{
	/* Once a call is being released, its frames do not count. */
	if (bs->state != BS_ST_RELEASING && bs->state != BS_ST_IDLE) {
		bs_note_fault(bs, fault, text);
	}
	bs_handle(bs, EV_ABANDON);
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
	const unsigned unit = start_frame - bs->next_frame > SCH_START_TIMES ? SCH_LONGEST_UNIT : 1;

	message.assignment.start_time_unit = unit - 1;
	message.assignment.pilots = bs->access.pilots;
	message.assignment.count[link] = config->sch_count[link];
	for (size_t i = 0; i < config->sch_count[link]; i++) {
		uint32_t id = config->sch[link][i].id;
		struct sch_terms terms = { .rate = rate };

		bs->setup.place_sch(link, CHANNEL_SCH0 + id, &terms, bs->setup.context);
		message.assignment.grants[link][i] = sch_grant(id, terms, unit, start_frame);
		traffic_assign(&bs->traffic, link, CHANNEL_SCH0 + id, terms, start_frame);
	}
	bs->last_action_frame = MAX(bs->last_action_frame, start_frame);
	traffic_queue(&bs->traffic, &message);
}

static struct sch_assignment assigned_schs(const struct traffic *traffic)
{
	struct sch_assignment assignment = { 0 };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (uint32_t id = 0; id < CONFIG_SCH_COUNT; id++) {
			const struct sch_terms terms = traffic->links[link].sch[id].terms;

			if (terms.rate) {
				assignment.grants[link][assignment.count[link]++] =
					sch_grant(id, terms, 1, 0);
			}
		}
	}
	return assignment;
}

void bs_hand_over(struct base_station *bs, const struct handoff_direction *direction,
		  const int64_t *action_frame)
{
	const bool universal = bs->setup.page->rc[LINK_FORWARD] >= FIRST_CDMA2000_RC;
	struct message message = { universal ? MESSAGE_UNIVERSAL_HANDOFF : MESSAGE_EXTENDED_HANDOFF,
				   .ack_req = 1, .direction = *direction };

	message.direction.sch = assigned_schs(&bs->traffic);
	bs->access.pilots.count = direction->count;
	for (size_t i = 0; i < direction->count; i++) {
		bs->access.pilots.pns[i] = direction->pilots[i].pilot_pn;
	}
	if (action_frame) {
		message.use_time = 1;
		message.action_time = action_time_of(*action_frame);
		bs->last_action_frame = MAX(bs->last_action_frame, *action_frame);
		traffic_hand_over(&bs->traffic, *action_frame, false);
	}
	traffic_queue(&bs->traffic, &message);
}

void bs_send(struct base_station *bs, struct buffer *stream)
{
	/* A mobile that missed it would hold on to the channel until its fade timer expired. */
	if (bs->on_air && bs->state == BS_ST_RELEASING && bs->next_frame < bs->deadline &&
	    bs->deadline - bs->next_frame < BS_ANSWER_FRAMES - RELEASE_REPEAT_FRAMES &&
	    bs->next_frame % RELEASE_REPEAT_FRAMES == 0) {
		send_release(bs);
	}
	struct frame_writer frame = traffic_send_blocks(&bs->traffic, bs->next_frame++, stream);

	traffic_send_messages(&bs->traffic, &frame);
}

bool bs_is_settled(const struct base_station *bs)
{
	return bs->state == BS_ST_CONNECTED && bs->received >= bs->last_action_frame;
}
