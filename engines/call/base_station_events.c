/* Turns the frames and messages that a base station receives into the events of its states. */
#include "engines/call/base_station_private.h"
#include "engines/call/negotiation.h"

/* Ends the call if either end's supervision has. `mobile` is what the mobile says of itself. */
static void supervise(struct base_station *bs, int64_t frame, enum transmitter mobile)
{
	struct error reason;

	if (!in_band_is_lost(bs->traffic.in_band, mobile, &reason)) {
		return;
	}
	if (bs->on_air && bs_lack(bs)) {
		error_prefix(&reason, "%s: ", bs_lack(bs));
		bs_abandon(bs, BS_FAULT_MOBILE, reason.text);
	} else {
		error_prefix(&reason, "the call dropped in frame %lld: ", (long long)frame);
		bs_abandon(bs, BS_FAULT_LOST, reason.text);
	}
}

static bool is_order(const struct message *message, enum order_code code)
{
	return message->kind == MESSAGE_ORDER && message->order.code == code;
}

static enum event completion(const struct base_station *bs)
{
	if (bs->on_air && bs->received >= bs->connect_frame + ACTION_CYCLE_FRAMES) {
		return EV_LATE_COMPLETION;
	}
	return bs->access.alerts ? EV_SILENT_COMPLETION : EV_COMPLETION;
}

static enum event negotiation_event(const struct base_station *bs, const struct message *message)
{
	if (message->connect.purpose != PURPOSE_PROPOSE) {
		if (bs->state != BS_ST_NEGOTIATING && bs->state != BS_ST_RELEASING) {
			return EV_OTHER_MESSAGE;
		}
		return message->connect.purpose == PURPOSE_ACCEPT ? EV_AGREED : EV_REFUSAL;
	}
	if (bs->state <= BS_ST_CONNECTING && negotiation_agrees(message, bs->setup.config)) {
		return EV_AGREED;
	}
	/* A test needs the configuration that it was given, so another in return is a refusal. */
	return message->kind == MESSAGE_SERVICE_REQUEST ? EV_PROPOSAL : EV_REFUSAL;
}

static enum event event_of(const struct base_station *bs, const struct message *message)
{
	if (message->kind == MESSAGE_CONNECT_COMPLETION &&
	    message->connect.sequence == bs->setup.connect_sequence) {
		return completion(bs);
	}
	if (is_order(message, ORDER_OPTION_RESPONSE) && bs->access.by_orders) {
		return message->order.service_option == wanted_option(bs) ? completion(bs)
									  : EV_REFUSAL;
	}
	if (message->kind == MESSAGE_SERVICE_REQUEST || message->kind == MESSAGE_SERVICE_RESPONSE) {
		return negotiation_event(bs, message);
	}
	if (is_order(message, ORDER_CONNECT)) {
		return EV_ANSWER;
	}
	if ((message->kind == MESSAGE_CONTROL && traffic_connection(&bs->traffic, message) >= 0) ||
	    (message->kind == MESSAGE_POWER_REPORT && bs->setup.reports) ||
	    message->kind == MESSAGE_PILOT_REPORT || message->kind == MESSAGE_HANDOFF_COMPLETION ||
	    message->kind == MESSAGE_SCH_REQUEST || message->kind == MESSAGE_PARAMETERS ||
	    is_order(message, ORDER_REJECT)) {
		return EV_MESSAGE;
	}
	return is_order(message, ORDER_RELEASE) ? EV_MOBILE_RELEASE : EV_OTHER_MESSAGE;
}

static void receive_message(struct base_station *bs, struct frame_message octets)
{
	struct message message;
	enum message_result result = traffic_decode(&bs->traffic, octets, &message);

	if (bs->access.transcript) {
		transcript_keep(bs->access.transcript,
				(struct transcript_entry){
					LINK_REVERSE,
					.record = { RECORD_FRAME, octets.data, octets.size },
					.number = bs->received });
	}
	/* What the radio has damaged does not get here, so a bad message is the peer's own work. */
	if (result != MESSAGE_OK) {
		struct error error;

		fail(&error, "the mobile sent a bad message in frame %lld: %s",
		     (long long)bs->received, message_result_text(result));
		bs_release(bs, error.text);
	} else if (!is_order(&message, ORDER_ACKNOWLEDGMENT) &&
		   (!is_order(&message, ORDER_CONNECT) || bs->state == BS_ST_ALERTING)) {
		bs->message = &message;
		bs_handle(bs, event_of(bs, &message));
		bs->message = NULL;
	}
}

/* Where an acknowledgment is all the answer that a message gets. */
static void heed_arrival(struct base_station *bs)
{
	int64_t overdue = bs->received - bs->connect_frame;

	if (!traffic_has_arrived(&bs->traffic, bs->awaited)) {
		return;
	}
	if (bs->state == BS_ST_GREETING) {
		bs_handle(bs, bs->access.by_orders || bs->access.asked_option == wanted_option(bs)
				      ? EV_AGREED
				      : EV_OTHER_OPTION);
	} else if (bs->state == BS_ST_CONNECTING && grants_option(bs) &&
		   (overdue == 0 || overdue >= ACTION_CYCLE_FRAMES)) {
		bs_handle(bs, completion(bs));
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
	if (bs->on_air) {
		heed_arrival(bs);
	}
	if (bs->traffic.in_band) {
		supervise(bs, frame->number, frame->transmitter);
	}
	if (frame->number >= bs->deadline) {
		bs_note_fault(bs, BS_FAULT_MOBILE, bs_lack(bs));
		bs_handle(bs, EV_TIMEOUT);
	}
}
