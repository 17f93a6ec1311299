#include "engines/call/negotiation.h"

#include <string.h>

#include "engines/call/admission.h"

static struct message message_of(enum message_kind kind, uint32_t sequence,
				 const struct service_config *config)
{
	struct message message = { kind, .ack_req = 1, .connect.sequence = sequence };

	message.connect.purpose = config ? PURPOSE_PROPOSE : PURPOSE_REJECT;
	if (config) {
		message.connect.config = *config;
	}
	return message;
}

void negotiation_propose(struct traffic *traffic, const struct service_config *config)
{
	const struct message request = message_of(MESSAGE_SERVICE_REQUEST, 0, config);

	traffic_queue(traffic, &request);
}

/* By their records, since the structs may differ in what those leave out. */
bool negotiation_agrees(const struct message *message, const struct service_config *config)
{
	struct service_config both[] = { message->connect.config, *config };
	uint8_t records[2][MESSAGE_MAX_OCTETS] = { 0 };

	for (size_t i = 0; i < 2; i++) {
		struct fields fields = fields_writer(records[i], sizeof(records[i]));

		service_config_walk(&fields, &both[i]);
	}
	return memcmp(records[0], records[1], sizeof(records[0])) == 0;
}

void negotiation_counter(struct traffic *traffic, const struct message *message,
			 const struct service_config *config)
{
	const struct message response =
		message_of(MESSAGE_SERVICE_RESPONSE, message->connect.sequence, config);
	struct service_config proposed = message->connect.config;
	struct error ignored;

	config_complete(traffic->page, &proposed);
	if (config_check(&proposed, &ignored)) {
		traffic_queue(traffic, &response);
	} else {
		negotiation_reject(traffic, message);
		negotiation_propose(traffic, config);
	}
}

void negotiation_reject(struct traffic *traffic, const struct message *message)
{
	const struct message response =
		message_of(MESSAGE_SERVICE_RESPONSE, message->connect.sequence, NULL);

	traffic_queue(traffic, &response);
}
