#include "engines/call/fault.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "engines/base/bits.h"
#include "engines/service/mso.h"
#include "engines/service/tdso.h"
#include "proto/mso_record.h"

/* CLEAR_COUNTERS, in the second octet of an MSO directive and the third of a TDSO one. */
#define MSO_CLEAR_BIT 0x08
#define TDSO_CLEAR_BIT 0x10
/* The category of an erasure on an SCH. Without its bits it is one on the other channels too. */
#define ERASED 3
#define RARE_FRAMES 256

static bool drop_clear(enum link_id link, struct message *message)
{
	struct control_record *record = &message->control.record;

	if (link != LINK_FORWARD || message->kind != MESSAGE_CONTROL) {
		return true;
	}
	uint32_t option = message->control.service_option;

	if (option == mso_option.number && record->data[0] == MSO_RECORD_CONTROL) {
		record->data[1] &= (uint8_t)~MSO_CLEAR_BIT;
	} else if (option == tdso_option.number && record->data[0] < TDSO_RETRIEVE_FCH) {
		record->data[2] &= (uint8_t)~TDSO_CLEAR_BIT;
	}
	return true;
}

static bool drop_reject(enum link_id link, struct message *message)
{
	return link == LINK_FORWARD || message->kind != MESSAGE_ORDER ||
	       message->order.code != ORDER_REJECT;
}

static bool drop_action_time(enum link_id link UNUSED, struct message *message)
{
	message->use_time = 0;
	return true;
}

/* It takes a direction for an order that asks for nothing. */
static bool drop_direction(enum link_id link UNUSED, struct message *message)
{
	if (is_direction(message)) {
		*message = (struct message){ MESSAGE_ORDER, .order.code = ORDER_ACKNOWLEDGMENT };
	}
	return true;
}

// NOLINTNEXTLINE(readability-non-const-parameter): it has the table's signature
static void lose_frame(enum link_id link, int64_t frame, struct frame_pdu *pdu,
		       uint8_t *data UNUSED)
{
	if (link == LINK_FORWARD && frame % RARE_FRAMES == 0) {
		pdu->category = ERASED;
		pdu->bits = 0;
	}
}

static void flip_last_bit(enum link_id link, int64_t frame, struct frame_pdu *pdu, uint8_t *data)
{
	if (link == LINK_REVERSE && frame % RARE_FRAMES == 0 && pdu->bits) {
		data[(pdu->bits - 1) / 8] ^= (uint8_t)(0x80 >> (pdu->bits - 1) % 8);
	}
}

static const struct fault faults[] = {
	{ "late-sync", "takes the frame after each sync frame for the sync frame",
	  .clock_error = -1 },
	{ "wrong-seed", "seeds its generators from the next segment's sync frame",
	  .clock_error = SEGMENT_FRAMES },
	{ "no-clear", "ignores CLEAR_COUNTERS", .bend_message = drop_clear },
	{ "miscount", "counts one received frame in 256 as erased", .bend_pdu = lose_frame },
	{ "no-reject", "ignores what it should reject", .bend_message = drop_reject },
	{ "no-wait", "acts on a message at once, not at its action time",
	  .bend_message = drop_action_time },
	{ "no-handoff", "ignores handoff directions", .bend_message = drop_direction },
	{ "wrong-bit", "sends a wrong last bit in one frame in 256", .bend_pdu = flip_last_bit },
};

const struct fault *fault_at(size_t index)
{
	return index < ARRAY_SIZE(faults) ? &faults[index] : NULL;
}

const struct fault *fault_find(const char *name, struct error *error)
{
	fail(error, "expected one of");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		size_t used = strlen(error->text);

		if (strcasecmp(name, faults[i].name) == 0) {
			return &faults[i];
		}
		snprintf(error->text + used, sizeof(error->text) - used, "%s %s", i ? "," : "",
			 faults[i].name);
	}
	return NULL;
}

static void pass_frame(const struct fault *fault, enum link_id link, const struct frame *frame,
		       struct buffer *stream)
{
	int shift = link == LINK_FORWARD ? fault->clock_error : -fault->clock_error;
	int64_t number = (int64_t)((uint64_t)frame->number + (uint64_t)shift);
	struct frame_writer writer = frame_begin(stream, frame->call, number);
	uint8_t data[OCTETS(UINT16_MAX)];

	for (size_t i = 0; i < frame->pdu_count; i++) {
		struct frame_pdu pdu = frame->pdus[i];

		if (fault->bend_pdu) {
			pdu.data = memcpy(data, pdu.data, OCTETS(pdu.bits));
			fault->bend_pdu(link, number, &pdu, data);
		}
		frame_add_pdu(&writer, &pdu);
	}
	frame_copy_messages(&writer, frame);
}

void fault_receive(const struct fault *fault, struct mobile *mobile, const struct record *record,
		   struct buffer *stream)
{
	struct buffer forward = { 0 };
	struct buffer reverse = { 0 };
	struct record bent;
	struct frame frame;

	if (!fault || !frame_read(record, &frame)) {
		mobile_receive(mobile, record, stream);
		return;
	}
	mobile_traffic(mobile)->filter = fault->bend_message;
	pass_frame(fault, LINK_FORWARD, &frame, &forward);
	record_peek(&forward, 0, &bent);
	mobile_receive(mobile, &bent, &reverse);
	if (record_peek(&reverse, 0, &bent) == RECORD_OK && frame_read(&bent, &frame)) {
		pass_frame(fault, LINK_REVERSE, &frame, stream);
	}
	buffer_release(&forward);
	buffer_release(&reverse);
}
