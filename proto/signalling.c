#include "proto/signalling.h"

#include "engines/base/bits.h"
#include "engines/base/crc.h"

#define CRC_OCTETS 2
#define RECORD_SIGNAL 0x05
#define RECORD_FORWARD_CONFIG 0x07
#define RECORD_REVERSE_CONFIG 0x13
#define RECORD_NON_NEGOTIABLE 0x13

static const struct {
	const char *name;
	uint8_t type[LINK_COUNT]; /* 0 where the link has no such message */
	bool timed;		  /* on the forward link it has an action time */
} kinds[MESSAGE_KIND_COUNT] = {
	[MESSAGE_OTHER] = { "message of an unknown type", { 0, 0 } },
	[MESSAGE_ORDER] = { "Order Message", { TRAFFIC_ORDER_TYPE, TRAFFIC_ORDER_TYPE }, true },
	[MESSAGE_SERVICE_CONNECT] = { "Service Connect Message", { 0x14, 0 }, true },
	[MESSAGE_CONNECT_COMPLETION] = { "Service Connect Completion Message", { 0, 0x0E } },
	[MESSAGE_CONTROL] = { "Service Option Control Message", { 0x15, 0x0F }, true },
	[MESSAGE_SCH_ASSIGNMENT] = { "Extended Supplemental Channel Assignment Message",
				     { 0x23, 0 } },
	[MESSAGE_POWER_PARAMETERS] = { "Power Control Parameters Message", { 0x0A, 0 } },
	[MESSAGE_POWER_REPORT] = { "Power Measurement Report Message", { 0, 0x06 } },
	[MESSAGE_SERVICE_REQUEST] = { "Service Request Message", { 0x12, 0x0C } },
	[MESSAGE_SERVICE_RESPONSE] = { "Service Response Message", { 0x13, 0x0D } },
	[MESSAGE_ALERT] = { "Alert With Information Message", { 0x03, 0 } },
	[MESSAGE_SCH_REQUEST] = { "Supplemental Channel Request Message", { 0, 0x12 } },
	[MESSAGE_RETRIEVE] = { "Retrieve Parameters Message", { 0x0B, 0 } },
	[MESSAGE_PARAMETERS] = { "Parameters Response Message", { 0, 0x0B } },
	[MESSAGE_PILOT_REPORT] = { "Pilot Strength Measurement Message", { 0, 0x05 } },
	[MESSAGE_EXTENDED_HANDOFF] = { "Extended Handoff Direction Message", { 0x11, 0 }, true },
	[MESSAGE_UNIVERSAL_HANDOFF] = { "Universal Handoff Direction Message", { 0x22, 0 }, true },
	[MESSAGE_HANDOFF_COMPLETION] = { "Handoff Completion Message", { 0, 0x0A } },
	[MESSAGE_NEIGHBOR_UPDATE] = { "Neighbor List Update Message", { 0x08, 0 } },
};

static enum message_kind kind_of(enum link_id link, uint32_t type)
{
	for (enum message_kind kind = 0; kind < MESSAGE_KIND_COUNT; kind++) {
		if (kinds[kind].type[link] == type) {
			return kind;
		}
	}
	return MESSAGE_OTHER;
}

const char *message_name(enum link_id link, uint32_t type)
{
	return kinds[kind_of(link, type)].name;
}

const char *message_result_text(enum message_result result)
{
	static const char *const texts[] = {
		[MESSAGE_OK] = "no error",
		[MESSAGE_ERR_LENGTH] = "MSG_LENGTH is not the number of octets, or is too small",
		[MESSAGE_ERR_CRC] = "the CRC is wrong",
		[MESSAGE_ERR_ENCRYPTED] = "the message is encrypted",
		[MESSAGE_ERR_STRUCTURE] = "the fields do not fit the message's type and length",
	};

	return texts[result];
}

uint32_t action_time_of(int64_t frame)
{
	return (uint32_t)(frame & 255) / 4;
}

int64_t action_frame_after(int64_t frame, uint32_t action_time)
{
	return frame + 1 + ((4 * (int64_t)action_time - frame - 1) & 255);
}

static void walk_action_time(struct fields *fields, struct message *message)
{
	walk(fields, "USE_TIME", 1, &message->use_time);
	if (message->use_time || message->kind != MESSAGE_UNIVERSAL_HANDOFF) {
		walk(fields, "ACTION_TIME", 6, &message->action_time);
	}
}

static void walk_config_record(struct fields *fields, enum link_id link,
			       struct service_config *config)
{
	uint32_t type = link == LINK_FORWARD ? RECORD_FORWARD_CONFIG : RECORD_REVERSE_CONFIG;

	if (walk_fixed(fields, "RECORD_TYPE", 8, type) != type) {
		fields->overrun = true;
	}
	struct section record = section_open(fields, "RECORD_LEN", 8, LENGTH_OF_REST);

	service_config_walk(fields, config);
	section_close(fields, &record);
}

static void walk_negotiation(struct fields *fields, enum link_id link, struct message *message)
{
	walk(fields, "SERV_REQ_SEQ", 3, &message->connect.sequence);
	walk(fields, message->kind == MESSAGE_SERVICE_REQUEST ? "REQ_PURPOSE" : "RESP_PURPOSE", 4,
	     &message->connect.purpose);
	if (message->connect.purpose == PURPOSE_PROPOSE) {
		walk_config_record(fields, link, &message->connect.config);
	}
}

/* Only the first record is read. */
static void walk_alert(struct fields *fields)
{
	if (!fields_octets_left(fields)) {
		return;
	}
	uint32_t type = walk_fixed(fields, "RECORD_TYPE", 8, RECORD_SIGNAL);
	struct section record = section_open(fields, "RECORD_LEN", 8, LENGTH_OF_REST);

	if (type == RECORD_SIGNAL) {
		walk_fixed(fields, "SIGNAL_TYPE", 2, 2);
		walk_fixed(fields, "ALERT_PITCH", 2, 0);
		walk_fixed(fields, "SIGNAL", 6, 1);
	}
	section_close(fields, &record);
}

static void walk_service_connect(struct fields *fields, struct message *message)
{
	walk(fields, "SERV_CON_SEQ", 3, &message->connect.sequence);
	walk_fixed(fields, NULL, 5, 0);
	walk_config_record(fields, LINK_FORWARD, &message->connect.config);
	/* Before revision 6 the message ends here. */
	if (message->connect.config.is95 || fields_octets_left(fields) < 2) {
		return;
	}
	uint32_t type = walk_fixed(fields, "NN_RECORD_TYPE", 8, RECORD_NON_NEGOTIABLE);
	struct section record = section_open(fields, "NN_RECORD_LEN", 8, LENGTH_OF_REST);
	/* The body is listed as octets, and one that tbsc cannot read sets nothing. */
	struct fields body = *fields;

	body.visit = NULL;
	if (type == RECORD_NON_NEGOTIABLE) {
		non_negotiable_walk(fields->out ? fields : &body, &message->connect.control);
	}
	message->connect.control.included &= !body.overrun;
	walk_rest(fields, "NN_BODY");
	section_close(fields, &record);
}

static void walk_control(struct fields *fields, enum link_id link, struct message *message)
{
	struct control_record *record = &message->control.record;

	walk(fields, "CON_REF", 8, &message->control.con_ref);
	walk(fields, "SERVICE_OPTION", 16, &message->control.service_option);
	if (link == LINK_REVERSE) {
		walk_fixed(fields, NULL, 7, 0);
	}
	size_t size = walk_fixed(fields, "CTL_REC_LEN", 8, (uint32_t)record->size);

	fields->overrun |= size > CONTROL_MAX_OCTETS;
	record->size = fields->overrun ? 0 : size;
	walk_octets(fields, "CTL_REC", record->data, record->size);
}

/* From MSG_TYPE to the padding. */
static enum message_result walk_message(struct fields *fields, enum link_id link,
					struct message *message)
{
	walk(fields, "MSG_TYPE", 8, &message->type);
	walk(fields, "ACK_SEQ", 3, &message->ack_seq);
	walk(fields, "MSG_SEQ", 3, &message->msg_seq);
	walk(fields, "ACK_REQ", 1, &message->ack_req);
	if (walk_fixed(fields, "ENCRYPTION", 2, 0)) {
		return MESSAGE_ERR_ENCRYPTED;
	}
	message->kind = kind_of(link, message->type);
	if (link == LINK_FORWARD && kinds[message->kind].timed) {
		walk_action_time(fields, message);
	}
	switch (message->kind) {
	case MESSAGE_ORDER:
		order_walk(fields, link == LINK_FORWARD ? ORDER_TO_MOBILE : ORDER_ON_TRAFFIC,
			   &message->order);
		break;
	case MESSAGE_SERVICE_CONNECT:
		walk_service_connect(fields, message);
		break;
	case MESSAGE_CONNECT_COMPLETION:
		walk_fixed(fields, NULL, 1, 0);
		walk(fields, "SERV_CON_SEQ", 3, &message->connect.sequence);
		break;
	case MESSAGE_CONTROL:
		walk_control(fields, link, message);
		break;
	case MESSAGE_SCH_ASSIGNMENT:
		sch_assignment_walk(fields, &message->assignment);
		break;
	case MESSAGE_SCH_REQUEST:
		sch_request_walk(fields, &message->sch_request);
		break;
	case MESSAGE_POWER_PARAMETERS:
		power_parameters_walk(fields, &message->power_parameters);
		break;
	case MESSAGE_POWER_REPORT:
		power_report_walk(fields, &message->power_report);
		break;
	case MESSAGE_SERVICE_REQUEST:
	case MESSAGE_SERVICE_RESPONSE:
		walk_negotiation(fields, link, message);
		break;
	case MESSAGE_RETRIEVE:
	case MESSAGE_PARAMETERS:
		parameters_walk(fields, link == LINK_REVERSE, &message->parameters);
		break;
	case MESSAGE_ALERT:
		walk_alert(fields);
		break;
	case MESSAGE_PILOT_REPORT:
		pilot_report_walk(fields, &message->pilot_report);
		break;
	case MESSAGE_EXTENDED_HANDOFF:
		extended_direction_walk(fields, &message->direction);
		break;
	case MESSAGE_UNIVERSAL_HANDOFF:
		universal_direction_walk(fields, &message->direction);
		break;
	case MESSAGE_HANDOFF_COMPLETION:
		handoff_completion_walk(fields, &message->completion);
		break;
	case MESSAGE_NEIGHBOR_UPDATE:
		neighbor_update_walk(fields, &message->neighbors);
		break;
	default:
		break;
	}
	return fields->overrun ? MESSAGE_ERR_STRUCTURE : MESSAGE_OK;
}

static uint32_t message_crc(const uint8_t *data, size_t size)
{
	return crc_bits(0x1021, 16, data, 8 * size) ^ 0xFFFF;
}

size_t signalling_encode(enum link_id link, const struct message *message,
			 uint8_t out[MESSAGE_MAX_OCTETS])
{
	struct fields fields = fields_writer(out, MESSAGE_MAX_OCTETS - CRC_OCTETS);
	struct section whole = section_open(&fields, NULL, 8, LENGTH_WITH_ITSELF);
	struct message copy = *message;

	copy.type = kinds[copy.kind].type[link];
	walk_message(&fields, link, &copy);
	section_close(&fields, &whole);

	size_t size = fields.position / 8;

	out[0] = (uint8_t)(size + CRC_OCTETS);
	octets_put(out + size, CRC_OCTETS, message_crc(out, size));
	return size + CRC_OCTETS;
}

void signalling_renumber(uint8_t *octets, uint32_t ack_seq, uint32_t msg_seq)
{
	size_t size = octets[0] - (size_t)CRC_OCTETS;

	bits_put(octets, 16, 6, ack_seq << 3 | msg_seq);
	octets_put(octets + size, CRC_OCTETS, message_crc(octets, size));
}

static enum message_result read_message(enum link_id link, const uint8_t *data, size_t size,
					struct message *message, field_visit *visit, void *context)
{
	*message = (struct message){ 0 };
	if (size < MESSAGE_MIN_OCTETS || data[0] != size) {
		return MESSAGE_ERR_LENGTH;
	}
	size -= CRC_OCTETS;
	if (octets_get(data + size, CRC_OCTETS) != message_crc(data, size)) {
		return MESSAGE_ERR_CRC;
	}
	struct fields fields = fields_reader(data, size);

	fields.visit = visit;
	fields.context = context;
	walk_fixed(&fields, "MSG_LENGTH", 8, 0);
	return walk_message(&fields, link, message);
}

enum message_result signalling_decode(enum link_id link, const uint8_t *data, size_t size,
				      struct message *message)
{
	return read_message(link, data, size, message, NULL, NULL);
}

enum message_result signalling_describe(enum link_id link, const uint8_t *data, size_t size,
					field_visit *visit, void *context)
{
	struct message message;
	enum message_result result = signalling_decode(link, data, size, &message);

	return result == MESSAGE_OK ? read_message(link, data, size, &message, visit, context)
				    : result;
}
