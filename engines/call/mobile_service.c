#include "engines/call/mobile_service.h"

#include "engines/call/admission.h"

/* TDSO 3.1.1.1 asks for a second or more, and in band a request may wait for its turn. */
#define SCH_REQUEST_FRAMES 100

void mobile_send_order(struct mobile *mobile, uint32_t ack_req, struct order order)
{
	traffic_queue(
		&mobile->traffic,
		&(struct message){ .kind = MESSAGE_ORDER, .ack_req = ack_req, .order = order });
}

void mobile_reject(struct mobile *mobile, const struct message *message, enum reject_reason reason)
{
	struct order order = { ORDER_REJECT, reason, .rejected_type = message->type };

	if (message->kind == MESSAGE_ORDER) {
		order.rejected_code = message->order.code;
		order.rejected_ordq = message->order.ordq;
	}
	mobile_send_order(mobile, 1, order);
}

static void connect(struct mobile *mobile, const struct service_config *config)
{
	mobile->requested_sch = INT64_MIN;
	traffic_connect(&mobile->traffic,
			&(struct service_setup){
				.end = END_MS,
				.esn = mobile->esn,
				.fetches = mobile->page.features & FEATURE_REQUESTS,
				.connected = mobile->acting->frame,
				.config = config,
				.settings = &mobile->settings,
			});
}

/* The record has no setpoints, and leaves alone the loops that it does not include. */
static void update_control(struct fast_control *control, const struct fast_control *told)
{
	if (!told->included) {
		return;
	}
	control->mode = told->mode;
	for (size_t i = 0; i < ARRAY_SIZE(control->loops); i++) {
		const uint32_t setpoint = control->loops[i].setpoint;

		if (told->loops[i].included) {
			control->loops[i] = told->loops[i];
			control->loops[i].setpoint = setpoint;
		}
	}
}

void service_connect(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;

	connect(mobile, &message->connect.config);
	update_control(&mobile->radio.control, &message->connect.control);
	traffic_queue(&mobile->traffic, &(struct message){
						.kind = MESSAGE_CONNECT_COMPLETION,
						.ack_req = 1,
						.connect.sequence = message->connect.sequence,
					});
}

static void send_request(struct mobile *mobile, enum purpose purpose,
			 const struct service_config *config)
{
	traffic_queue(&mobile->traffic,
		      &(struct message){ MESSAGE_SERVICE_REQUEST, .ack_req = 1,
					 .connect = { mobile->request_seq++ % 8, *config,
						      .purpose = purpose } });
}

void service_propose(struct mobile *mobile)
{
	const unsigned *preferred = mobile->settings.rc_preference;
	struct page wish = mobile->page;

	for (enum link_id link = 0; link < LINK_COUNT && preferred[link]; link++) {
		wish.rc[link] = preferred[link];
	}
	struct service_config config = config_of_option(&wish, wish.service_option);

	config.is95 = false;
	send_request(mobile, PURPOSE_PROPOSE, &config);
}

/* It takes any configuration that it can, so it has none to propose in return. */
void service_negotiate(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;

	if (message->connect.purpose != PURPOSE_PROPOSE) {
		return;
	}
	const struct service_config *config = &message->connect.config;
	const enum purpose purpose =
		admit_config(&mobile->page, mobile->on_air, config) == REJECT_NONE ? PURPOSE_ACCEPT
										   : PURPOSE_REJECT;

	if (message->kind == MESSAGE_SERVICE_RESPONSE) {
		send_request(mobile, purpose, config);
		return;
	}
	traffic_queue(&mobile->traffic, &(struct message){
						.kind = MESSAGE_SERVICE_RESPONSE,
						.ack_req = 1,
						.connect.sequence = message->connect.sequence,
						.connect.purpose = purpose,
					});
}

/* As soon as it is connected, and again for as long as it has none. Unless told, the highest rate.
 */
void service_request_sch(struct mobile *mobile)
{
	const struct traffic *traffic = &mobile->traffic;
	const uint32_t id = traffic->config.sch[LINK_REVERSE]->id;

	if (!traffic->config.sch_count[LINK_REVERSE] ||
	    (mobile->requested_sch != INT64_MIN &&
	     (traffic->links[LINK_REVERSE].sch[id].terms.rate ||
	      mobile->heard - mobile->requested_sch < SCH_REQUEST_FRAMES))) {
		return;
	}
	const struct sch_request request = {
		1,
		layout_of(&traffic->config, LINK_REVERSE, CHANNEL_SCH0 + id, 0).sr_id,
		mobile->settings.sch_request ? sch_rate_index(mobile->settings.sch_request)
					     : traffic->config.sch[LINK_REVERSE]->max_rate,
		SCH_REQUEST_UNLIMITED,
		mobile->radio.pilots ? mobile->radio.pilots->reference : 0,
		mobile->radio.pilot_strength,
	};

	mobile->requested_sch = mobile->heard;
	traffic_queue(&mobile->traffic, &(struct message){ MESSAGE_SCH_REQUEST, .ack_req = 1,
							   .sch_request = request });
}

static void answer_option(struct mobile *mobile, uint32_t option)
{
	if (mobile->acting->message.order.code == ORDER_OPTION_REQUEST) {
		mobile_send_order(
			mobile, 1,
			(struct order){ ORDER_OPTION_RESPONSE, .service_option = option });
	}
}

void service_take_option(struct mobile *mobile)
{
	const uint32_t option = mobile->acting->message.order.service_option;
	const struct service_config config = config_of_option(&mobile->page, option);

	connect(mobile, &config);
	answer_option(mobile, option);
}

void service_refuse_option(struct mobile *mobile)
{
	answer_option(mobile, 0);
}

void service_missing(struct mobile *mobile)
{
	mobile_reject(mobile, &mobile->acting->message, REJECT_CONFIGURATION);
}

void service_control(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;
	int connection = traffic_connection(&mobile->traffic, message);

	if (connection < 0) {
		service_missing(mobile);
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
		mobile_reject(mobile, message, reason);
	} else if (reply.size) {
		traffic_queue_control(&mobile->traffic, (unsigned)connection, &reply, NULL);
	}
}

void service_assign(struct mobile *mobile)
{
	const struct sch_assignment *assignment = &mobile->acting->message.assignment;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < assignment->count[link]; i++) {
			const struct sch_grant *grant = &assignment->grants[link][i];
			enum reject_reason reason = admit_grant(&mobile->traffic.config, link,
								grant, mobile->radio.has_code);

			if (reason != REJECT_NONE) {
				mobile_reject(mobile, &mobile->acting->message, reason);
				return;
			}
			traffic_assign(
				&mobile->traffic, link, CHANNEL_SCH0 + grant->id,
				sch_grant_terms(grant),
				sch_grant_start(assignment, grant, mobile->acting->received));
		}
	}
}

void mobile_send_statistics(struct mobile *mobile)
{
	const struct message *asked = &mobile->acting->message;
	struct message response = { MESSAGE_PARAMETERS, .ack_req = 1,
				    .parameters = asked->parameters };

	if (mobile->radio.statistics &&
	    parameters_fill(&response.parameters, mobile->radio.statistics)) {
		traffic_queue(&mobile->traffic, &response);
	} else {
		mobile_reject(mobile, asked, REJECT_RANGE);
	}
}
