#include "engines/call/mobile_service.h"

#include "engines/call/admission.h"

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
	traffic_connect(&mobile->traffic, &(struct service_setup){
						  .end = END_MS,
						  .esn = mobile->esn,
						  .connected = mobile->acting->frame,
						  .config = config,
						  .settings = &mobile->settings,
					  });
}

void service_connect(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;

	connect(mobile, &message->connect.config);
	traffic_queue(&mobile->traffic, &(struct message){
						.kind = MESSAGE_CONNECT_COMPLETION,
						.ack_req = 1,
						.connect.sequence = message->connect.sequence,
					});
}

/* It has no configuration of its own to propose in return. */
void service_negotiate(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;
	const bool fits = admit_config(&mobile->page, mobile->on_air, &message->connect.config) ==
			  REJECT_NONE;

	traffic_queue(&mobile->traffic,
		      &(struct message){
			      .kind = MESSAGE_SERVICE_RESPONSE,
			      .ack_req = 1,
			      .connect.sequence = message->connect.sequence,
			      .connect.purpose = fits ? PURPOSE_ACCEPT : PURPOSE_REJECT,
		      });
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
			enum reject_reason reason =
				admit_grant(&mobile->traffic.config, link, grant);

			if (reason != REJECT_NONE) {
				mobile_reject(mobile, &mobile->acting->message, reason);
				return;
			}
			traffic_assign(
				&mobile->traffic, link, CHANNEL_SCH0 + grant->id,
				sch_grant_rate(grant),
				sch_grant_start(assignment, grant, mobile->acting->received));
		}
	}
}
