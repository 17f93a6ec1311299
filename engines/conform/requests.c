#include "engines/conform/requests.h"

#include <inttypes.h>

#include "engines/service/tdso.h"
#include "engines/service/tdso_counters.h"

#define SECOND_FRAMES 50
/* Table 17. */
#define LAST_PREFERRED_RATE 7

bool request_is(const struct script *script, enum demand_kind kind, const struct message *message)
{
	const struct control_record *record = &message->control.record;

	switch (kind) {
	case DEMAND_PROPOSAL:
		return message->kind == MESSAGE_SERVICE_REQUEST &&
		       message->connect.purpose == PURPOSE_PROPOSE;
	case DEMAND_SCH_REQUEST:
		return script->option == &tdso_option && message->kind == MESSAGE_SCH_REQUEST &&
		       message->sch_request.count;
	case DEMAND_RETRIEVAL:
		return script->option == &tdso_option && message->kind == MESSAGE_CONTROL &&
		       record->size == 2 && record->data[0] >= TDSO_RETRIEVE_FCH;
	default:
		return false;
	}
}

const char *request_name(enum demand_kind kind)
{
	static const char *const names[] = {
		[DEMAND_PROPOSAL] = "a Service Request Message with a valid configuration",
		[DEMAND_SCH_REQUEST] = "a valid Supplemental Channel Request Message",
		[DEMAND_RETRIEVAL] = "a valid request for the base station's counters",
	};

	return names[kind];
}

static bool check_proposal(const struct script *script, const struct service_config *config,
			   struct error *seen)
{
	const struct dedicated_config *first = config->fch.included ? &config->fch : &config->dcch;

	if (config->connections->service_option != script->option->number) {
		return fail(seen, "service option %u", config->connections->service_option);
	}
	return config_check(config, seen) &&
	       (first->rc[LINK_REVERSE] == rc_partner(first->rc[LINK_FORWARD]) ||
		fail(seen, "forward RC%u with reverse RC%u", first->rc[LINK_FORWARD],
		     first->rc[LINK_REVERSE]));
}

static bool check_sch_request(struct script *script, int64_t frame,
			      const struct sch_request *request, struct error *seen)
{
	const int64_t gap = frame - script->requested;

	script->requested = frame;
	if (gap < SECOND_FRAMES) {
		return fail(seen, "one that came %" PRId64 " frames after the last", gap);
	}
	return (request->sr_id == script->config.connections->sr_id &&
		request->rate_index <= LAST_PREFERRED_RATE &&
		request->duration == SCH_REQUEST_UNLIMITED) ||
	       fail(seen, "SR_ID %u, PREFERRED_RATE %u and DURATION %u", request->sr_id,
		    request->rate_index, request->duration);
}

static bool check_retrieval(const struct script *script, const struct control_record *record,
			    struct error *seen)
{
	const unsigned channel = record->data[0] - (unsigned)TDSO_RETRIEVE_FCH;

	return (channel < CHANNEL_COUNT &&
		config_channels(&script->config, 0) & CHANNEL_BIT(channel) &&
		record->data[1] <= TDSO_VECTOR_SENT) ||
	       fail(seen, "CTL_REC_TYPE %u and VECT_COUNTER_ID %u", record->data[0],
		    record->data[1]);
}

bool request_check(struct script *script, enum demand_kind kind, int64_t frame,
		   const struct message *message, struct error *seen)
{
	if (kind == DEMAND_SCH_REQUEST) {
		return check_sch_request(script, frame, &message->sch_request, seen);
	}
	if (!message->ack_req) {
		return fail(seen, "ACK_REQ 0");
	}
	return kind == DEMAND_PROPOSAL ? check_proposal(script, &message->connect.config, seen)
				       : check_retrieval(script, &message->control.record, seen);
}
