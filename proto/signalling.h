/* cdma2000 dedicated channel messages, from MSG_LENGTH to the CRC, without encryption. */
#pragma once

#include "proto/handoff.h"
#include "proto/order.h"
#include "proto/power_control.h"
#include "proto/statistics.h"

#define MESSAGE_MIN_OCTETS 6
#define MESSAGE_MAX_OCTETS 255
#define CONTROL_MAX_OCTETS 245
/* ACK_SEQ until a message has asked for an acknowledgment. */
#define NOTHING_TO_ACKNOWLEDGE 7

enum message_kind {
	MESSAGE_OTHER, /* only its header is decoded */
	MESSAGE_ORDER,
	MESSAGE_SERVICE_CONNECT,    /* forward */
	MESSAGE_CONNECT_COMPLETION, /* reverse */
	MESSAGE_CONTROL,	    /* Service Option Control */
	MESSAGE_SCH_ASSIGNMENT,	    /* forward */
	MESSAGE_POWER_PARAMETERS,   /* forward */
	MESSAGE_POWER_REPORT,	    /* reverse */
	MESSAGE_SERVICE_REQUEST,
	MESSAGE_SERVICE_RESPONSE,
	MESSAGE_ALERT, /* forward: Alert With Information, written with the one record that rings */
	MESSAGE_SCH_REQUEST,	    /* reverse */
	MESSAGE_PILOT_REPORT,	    /* reverse */
	MESSAGE_EXTENDED_HANDOFF,   /* forward, for RC1 and RC2 */
	MESSAGE_UNIVERSAL_HANDOFF,  /* forward */
	MESSAGE_HANDOFF_COMPLETION, /* reverse */
	MESSAGE_NEIGHBOR_UPDATE,    /* forward */
	MESSAGE_RETRIEVE,	    /* forward: Retrieve Parameters */
	MESSAGE_PARAMETERS,	    /* reverse: Parameters Response */
	MESSAGE_KIND_COUNT
};

/* REQ_PURPOSE and RESP_PURPOSE. Only a proposal has a configuration. */
enum purpose { PURPOSE_ACCEPT, PURPOSE_REJECT, PURPOSE_PROPOSE };

/* The type-specific fields of a Service Option Control Message, from CTL_REC_TYPE on. */
struct control_record {
	size_t size;
	uint8_t data[CONTROL_MAX_OCTETS];
};

struct message {
	enum message_kind kind;
	uint32_t type; /* MSG_TYPE as it was read; writing takes it from the kind */
	uint32_t ack_seq;
	uint32_t msg_seq;
	uint32_t ack_req;
	uint32_t use_time; /* forward only */
	uint32_t action_time;
	union {
		struct order order;
		struct sch_assignment assignment;
		struct sch_request sch_request;
		struct power_parameters power_parameters;
		struct power_report power_report;
		struct parameters parameters;
		struct pilot_report pilot_report;
		struct handoff_direction direction;
		struct handoff_completion completion;
		struct neighbor_update neighbors;
		struct {
			uint32_t sequence;
			struct service_config config; /* not in the completion */
			uint32_t purpose;	      /* in a Service Request or Response */
			struct fast_control control;  /* in a Service Connect Message */
		} connect;
		struct {
			uint32_t con_ref;
			uint32_t service_option;
			struct control_record record;
		} control;
	};
};

static inline bool is_direction(const struct message *message)
{
	return message->kind == MESSAGE_EXTENDED_HANDOFF ||
	       message->kind == MESSAGE_UNIVERSAL_HANDOFF;
}

enum message_result {
	MESSAGE_OK,
	MESSAGE_ERR_LENGTH,
	MESSAGE_ERR_CRC,
	MESSAGE_ERR_ENCRYPTED,
	MESSAGE_ERR_STRUCTURE, /* the header was read, but the fields do not fit */
};

const char *message_result_text(enum message_result result);
/* The standard's name for a MSG_TYPE. */
const char *message_name(enum link_id link, uint32_t type);

/* Returns the number of octets. The kind must be one of that link's. */
size_t signalling_encode(enum link_id link, const struct message *message,
			 uint8_t out[MESSAGE_MAX_OCTETS]);
/* Rewrites ACK_SEQ, MSG_SEQ and the CRC of an encoded message. */
void signalling_renumber(uint8_t *octets, uint32_t ack_seq, uint32_t msg_seq);
enum message_result signalling_decode(enum link_id link, const uint8_t *data, size_t size,
				      struct message *message);
/* Lists a message's fields in order; it lists nothing unless the result is MESSAGE_OK. */
enum message_result signalling_describe(enum link_id link, const uint8_t *data, size_t size,
					field_visit *visit, void *context);

/* ACTION_TIME is System Time in 80 ms units, modulo 64. `frame` is a multiple of 4. */
uint32_t action_time_of(int64_t frame);
/* The first frame after `frame` that has this action time. */
int64_t action_frame_after(int64_t frame, uint32_t action_time);
