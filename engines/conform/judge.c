#include "engines/conform/judge.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/conform/requests.h"
#include "engines/service/segment.h"
#include "engines/service/tdso.h"
#include "proto/counter_record.h"

/* Forward MSG_TYPEs. */
#define TYPE_SERVICE_CONNECT 0x14
#define TYPE_CONTROL 0x15

static void PRINTF_LIKE(2, 3) add(struct error *phrase, const char *format, ...)
{
	size_t used = strlen(phrase->text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase->text + used, sizeof(phrase->text) - used, format, arguments);
	va_end(arguments);
}

/* The first bit that differs, or their length. */
static size_t first_difference(const struct frame_pdu *a, const struct frame_pdu *b)
{
	size_t position = 0;

	while (position < a->bits && bit_at(a->data, position) == bit_at(b->data, position)) {
		position++;
	}
	return position;
}

static void add_pdu(struct error *phrase, const struct frame_pdu *pdu)
{
	if (!pdu) {
		add(phrase, "no MuxPDU");
		return;
	}
	add(phrase, "%u bits ", pdu->bits);
	for (size_t i = 0; i < MIN(OCTETS(pdu->bits), DATA_BLOCK_OCTETS + 1); i++) {
		add(phrase, "%02x", pdu->data[i]);
	}
}

static void judge_channel(const struct script *script, enum channel_id channel,
			  const struct frame *expected, const struct frame *seen,
			  struct case_result *result)
{
	const struct frame_pdu *dues[FRAME_MAX_PDUS];
	const struct frame_pdu *gots[FRAME_MAX_PDUS];
	size_t due_count = frame_pdus_of(expected, channel, dues);
	size_t got_count = frame_pdus_of(seen, channel, gots);

	for (size_t i = 0; i < MAX(due_count, got_count) && !result->verdict; i++) {
		const struct frame_pdu *due = i < due_count ? dues[i] : NULL;
		const struct frame_pdu *got = i < got_count ? gots[i] : NULL;
		bool same_size = due && got && due->bits == got->bits;

		if (same_size && first_difference(due, got) == due->bits) {
			continue;
		}
		result->verdict = CASE_FAIL;
		add_pdu(&result->expected, due);
		add(&result->expected, " on the %s in frame %#" PRIx64 " (sync frame + %u)",
		    channel_names[channel], (uint64_t)seen->number,
		    segment_offset(script->key, LINK_REVERSE, seen->number));
		add_pdu(&result->seen, got);
		if (same_size) {
			add(&result->seen, ", wrong from bit %zu", first_difference(due, got));
		}
	}
}

/* MSO may send anything before its first sync frame (2.9.2.1.1); TDSO runs its default test. */
static bool is_watched(const struct script *script, int64_t frame)
{
	int64_t from = script->option == &tdso_option
			       ? script->connect_frame
			       : script_sync(script, LINK_REVERSE, script->connect_frame);

	return frame >= from && frame < script_sync(script, LINK_REVERSE, script->watched_until);
}

static uint32_t rejected_type(const struct script *script, const struct demand *demand)
{
	return demand == script->demands ? TYPE_SERVICE_CONNECT : TYPE_CONTROL;
}

/* Fails the case, and begins to say what was expected. */
static void miss(const struct demand *demand, struct case_result *result)
{
	struct error *expected = &result->expected;

	result->verdict = CASE_FAIL;
	if (demand->kind == DEMAND_COMPLETION) {
		add(expected, "a Service Connect Completion Message with SERV_CON_SEQ %d",
		    SCRIPT_SERV_CON_SEQ);
	} else if (demand->kind == DEMAND_COUNTERS) {
		add(expected, "a response with VECT_COUNTER_ID %u of the %s", demand->id,
		    channel_names[demand->channel]);
	} else if (request_name(demand->kind)) {
		add(expected, "%s", request_name(demand->kind));
	} else if (demand->ordq) {
		add(expected, "a reject with ORDQ %u of %s", demand->ordq, demand->subject);
	} else {
		add(expected, "a reject of %s", demand->subject);
	}
}

static uint64_t field_value(const struct demand *demand, const struct response_field *field)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < ARRAY_SIZE(demand->tallies); i++) {
		sum += field->sum >> i & 1 ? demand->tallies[i] : 0;
	}
	return sum;
}

static void judge_counters(const struct demand *demand, const struct control_record *record,
			   struct case_result *result)
{
	uint64_t values[COUNTER_VECTOR_MAX];
	size_t count = 0;

	while (demand->fields[count].name) {
		count++;
	}
	if (!counter_record_decode(record, values, count)) {
		miss(demand, result);
		add(&result->expected, ", of %zu octets", 2 + 3 * count);
		add(&result->seen, "%zu octets", record->size);
		return;
	}
	for (size_t i = 0; i < count && !demand->any_values; i++) {
		const struct response_field *field = &demand->fields[i];
		const char *comma = result->verdict ? ", " : "";

		if (values[i] != field_value(demand, field)) {
			add(&result->expected, "%s%s %" PRIu64, comma, field->name,
			    field_value(demand, field));
			add(&result->seen, "%s%s %" PRIu64, comma, field->name, values[i]);
			result->verdict = CASE_FAIL;
		}
	}
	if (result->verdict) {
		add(&result->expected, " in vector %u of the %s", demand->id,
		    channel_names[demand->channel]);
	}
}

static bool is_reject(const struct message *message)
{
	return message->kind == MESSAGE_ORDER && message->order.code == ORDER_REJECT;
}

static bool has_purpose(const struct message *message, enum purpose purpose)
{
	return (message->kind == MESSAGE_SERVICE_REQUEST ||
		message->kind == MESSAGE_SERVICE_RESPONSE) &&
	       message->connect.purpose == purpose;
}

static bool answers(const struct script *script, const struct demand *demand,
		    const struct message *message)
{
	const struct service_connection *connection = script->config.connections;

	switch (demand->kind) {
	case DEMAND_COMPLETION:
		return message->kind == MESSAGE_CONNECT_COMPLETION;
	case DEMAND_REJECT:
		if (demand == script->demands && script->features & FEATURE_ORIGINATION) {
			return has_purpose(message, PURPOSE_REJECT) || is_reject(message);
		}
		return is_reject(message) &&
		       message->order.rejected_type == rejected_type(script, demand);
	case DEMAND_COUNTERS:
		/* With no counters, it is the mobile's own request. */
		return message->kind == MESSAGE_CONTROL && message->control.record.size > 2 &&
		       message->control.con_ref == connection->con_ref &&
		       message->control.service_option == connection->service_option &&
		       counter_record_is(&message->control.record, demand->type, demand->id);
	default:
		return request_is(script, demand->kind, message);
	}
}

static void judge_answer(struct demand *demand, int64_t frame, const struct message *message,
			 struct case_result *result)
{
	demand->met = true;
	if (frame < demand->earliest) {
		miss(demand, result);
		add(&result->expected, ", not before frame %#" PRIx64, (uint64_t)demand->earliest);
		add(&result->seen, "it came %" PRId64 " frames early", demand->earliest - frame);
	} else if (demand->kind == DEMAND_COUNTERS) {
		judge_counters(demand, &message->control.record, result);
	} else if (demand->kind == DEMAND_COMPLETION) {
		if (message->connect.sequence != SCRIPT_SERV_CON_SEQ) {
			miss(demand, result);
			add(&result->seen, "SERV_CON_SEQ %u", message->connect.sequence);
		}
	} else if (demand->ordq && message->order.ordq != demand->ordq) {
		miss(demand, result);
		add(&result->seen, "ORDQ %u", message->order.ordq);
	}
}

static bool is_proposal(const struct script *script, const struct message *message)
{
	return script->option == &tdso_option && message->kind == MESSAGE_CONTROL &&
	       message->control.record.size && message->control.record.data[0] < TDSO_RETRIEVE_FCH;
}

/* What a counter-proposal that has been sent leaves the mobile to ask for (3.4.2.2). */
static uint32_t buffer_limit(const struct script *script, int64_t frame)
{
	uint32_t limit = TDSO_FRESH_DATA;

	for (const struct cue *cue = script->cues; cue < script->cues + script->cue_count; cue++) {
		if (cue->action < frame && cue->directive.code == TDSO_BUFFER_TOO_LARGE) {
			limit = cue->directive.test.buffer_frames;
		} else if (cue->action < frame && cue->directive.code == TDSO_NO_FRESH_DATA) {
			limit = TDSO_FRESH_DATA - 1;
		}
	}
	return limit;
}

/* A mobile need not propose, but may in any case (3.4.2.1). */
static void judge_proposal(struct script *script, int64_t frame, const struct message *message,
			   struct case_result *result)
{
	struct tdso_directive proposal;

	if (tdso_directive_decode(&message->control.record, &proposal) != REJECT_NONE) {
		add(&result->seen, "one that is too short or has a reserved value");
	} else if (proposal.code != TDSO_PROPOSAL || !message->ack_req) {
		add(&result->seen, "CONTROL_CODE %u and ACK_REQ %u", proposal.code,
		    message->ack_req);
	} else if (proposal.test.buffer_frames > buffer_limit(script, frame)) {
		add(&result->seen, "one for a source of data that it had been denied");
	} else {
		script_hear_proposal(script, frame, &proposal);
		return;
	}
	result->verdict = CASE_FAIL;
	add(&result->expected, "a valid proposal, with CONTROL_CODE 0 and ACK_REQ 1");
}

static void judge_reject(const struct script *script, const struct order *order,
			 struct case_result *result)
{
	if (!script->demands[0].met && order->rejected_type == TYPE_SERVICE_CONNECT &&
	    order->ordq == REJECT_CAPABILITY) {
		result->verdict = CASE_SKIPPED;
		add(&result->reason, "the mobile lacks this service configuration");
		return;
	}
	result->verdict = CASE_FAIL;
	add(&result->expected, "no reject of a valid message");
	add(&result->seen, "a reject of the %s with ORDQ %u: %s",
	    message_name(LINK_FORWARD, order->rejected_type), order->ordq,
	    reject_reason_text(order->ordq));
}

static bool repeats_response(const struct script *script, const struct message *message)
{
	bool repeats = false;

	for (size_t i = 0; i < script->demand_count; i++) {
		const struct demand *demand = &script->demands[i];

		repeats |= demand->kind == DEMAND_COUNTERS && demand->met &&
			   answers(script, demand, message);
	}
	return repeats;
}

static void judge_message(struct script *script, int64_t frame, const struct message *message,
			  struct case_result *result)
{
	struct demand *connect = script->demands;
	bool is_release = message->kind == MESSAGE_ORDER && message->order.code == ORDER_RELEASE;

	for (enum demand_kind kind = DEMAND_PROPOSAL; kind <= DEMAND_RETRIEVAL; kind++) {
		if (request_is(script, kind, message) &&
		    !request_check(script, kind, frame, message, &result->seen)) {
			miss(&(struct demand){ .kind = kind }, result);
			return;
		}
	}
	for (struct demand *demand = connect; demand < connect + script->demand_count; demand++) {
		if (!demand->met && frame >= demand->asked && answers(script, demand, message)) {
			judge_answer(demand, frame, message, result);
			return;
		}
	}
	if (script_is_in_band(script) && repeats_response(script, message)) {
		result->verdict = CASE_FAIL;
		add(&result->expected, "one response to a retrieval, however often that is sent");
		add(&result->seen, "another, with MSG_SEQ %u", message->msg_seq);
	} else if (connect->kind == DEMAND_REJECT) {
		/* Having refused, it may as well release the call. */
		if (is_release && connect->met) {
			result->verdict = CASE_PASS;
		} else if (is_release || message->kind == MESSAGE_CONNECT_COMPLETION) {
			miss(connect, result);
			add(&result->seen, "a %s",
			    is_release ? "Release Order" : "Service Connect Completion Message");
		} else if (has_purpose(message, PURPOSE_ACCEPT)) {
			miss(connect, result);
			add(&result->seen, "its acceptance");
		}
	} else if (is_reject(message)) {
		judge_reject(script, &message->order, result);
	} else if (is_proposal(script, message)) {
		judge_proposal(script, frame, message, result);
	} else if (is_release) {
		result->verdict = CASE_FAIL;
		add(&result->expected, "that the call goes on");
		add(&result->seen, "a Release Order in frame %#" PRIx64, (uint64_t)frame);
	}
}

void judge_frame(struct script *script, const struct frame *expected, const struct frame *seen,
		 struct case_result *result)
{
	int64_t frame = seen->number;
	struct message message;

	for (size_t i = 0; i < seen->message_count && !result->verdict; i++) {
		enum message_result read = signalling_decode(LINK_REVERSE, seen->messages[i].data,
							     seen->messages[i].size, &message);

		if (read == MESSAGE_OK) {
			judge_message(script, frame, &message, result);
		} else {
			result->verdict = CASE_ERROR;
			add(&result->reason, "a message in frame %#" PRIx64 " is malformed: %s",
			    (uint64_t)frame, message_result_text(read));
		}
	}
	/* Until it has connected, a mobile may yet turn out to lack the configuration. */
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (script->demands[0].met && is_watched(script, frame)) {
			judge_channel(script, channel, expected, seen, result);
		}
	}
	for (size_t i = 0; i < script->demand_count && !result->verdict; i++) {
		const struct demand *demand = &script->demands[i];

		if (!demand->met && frame == demand->latest) {
			miss(demand, result);
			add(&result->seen, "none within %" PRId64 " frames",
			    request_name(demand->kind) ? demand->latest - demand->asked
						       : script_patience(script));
		}
	}
}
