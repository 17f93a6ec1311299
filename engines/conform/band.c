#include "engines/conform/band.h"

#include <inttypes.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/base_station.h"
#include "engines/call/mux.h"

/* T2m. */
#define ACKNOWLEDGMENT_FRAMES 10
/* Places in a message's first piece, which opens with SOM. */
#define ACK_SEQ_BIT 17
#define ACK_REQ_BIT 23

static const char *const state_names[TRANSMITTER_STATES] = {
	[TRANSMITTER_ON] = "the transmitter on",
	[TRANSMITTER_CUT_OFF] = "the transmitter cut off",
	[TRANSMITTER_FADED] = "the fade timer expired",
	[TRANSMITTER_UNACKNOWLEDGED] = "an acknowledgment failure",
};

void band_open(struct band *band, const struct script *script)
{
	*band = (struct band){ .script = script };
	arq_open(&band->heard, LINK_FORWARD, &SCRIPT_TIMERS);
}

static enum transmitter *state_at(struct band *band, int64_t frame)
{
	return &band->states[(uint64_t)frame % ARRAY_SIZE(band->states)];
}

static void add_with_wrong_bit(struct frame_writer *writer, struct frame_pdu pdu,
			       const struct mux_format *format)
{
	const unsigned place = (unsigned)format->header_bits + format->primary_bits + ACK_SEQ_BIT;
	uint8_t data[DATA_BLOCK_OCTETS + 1];

	pdu.data = memcpy(data, pdu.data, OCTETS(pdu.bits));
	bits_put(data, place, 1, !bit_at(data, place));
	frame_add_pdu(writer, &pdu);
}

static void note_arrival(struct band *band, const struct frame *frame)
{
	struct message message;

	signalling_decode(LINK_FORWARD, frame->trace.message.data, frame->trace.message.size,
			  &message);
	if (message.ack_req && !band->owed[message.msg_seq].open) {
		band->owed[message.msg_seq] = (struct owed){ true, .since = frame->number };
	}
}

bool band_spoil(struct band *band, const struct channel_layout *layout, const struct frame *frame,
		struct frame_writer *received)
{
	struct burst burst;
	const bool begins = burst_read(layout, frame->pdus, &burst) && bit_at(burst.bits, 0);
	const bool erased = script_loses(band->script, LOSS_FRAMES, frame->number);
	const bool wrong = begins && script_loses(band->script, LOSS_FORWARD, frame->number);
	const bool faded = !supervision_note(&band->supervision, &SCRIPT_TIMERS,
					     erased ? QUALITY_BAD : QUALITY_GOOD);

	*state_at(band, frame->number) =
		band->supervision.cut_off ? TRANSMITTER_CUT_OFF : TRANSMITTER_ON;
	if (faded) {
		*state_at(band, frame->number) = TRANSMITTER_FADED;
	}
	band->spoilt[LINK_FORWARD] = erased || wrong || (band->spoilt[LINK_FORWARD] && !begins);
	if (frame->trace.sending && !band->spoilt[LINK_FORWARD]) {
		note_arrival(band, frame);
	}
	if (erased) {
		struct frame_pdu pdu = mux_categorize(layout, PDU_ERASED, frame->pdus->data, 0);

		frame_add_pdu(received, &pdu);
	} else if (wrong) {
		add_with_wrong_bit(received, frame->pdus[0], burst.format);
	}
	return erased || wrong;
}

static void judge_resending(const struct sending *last, int64_t frame, uint32_t number,
			    struct case_result *result)
{
	const struct call_timers timers = SCRIPT_TIMERS;

	if (last->count >= timers.max_sendings) {
		result->verdict = CASE_FAIL;
		fail(&result->expected, "at most %u sendings of a message", timers.max_sendings);
		fail(&result->seen, "one more of MSG_SEQ %u", number);
	} else if (frame - last->ended < timers.resend_frames) {
		result->verdict = CASE_FAIL;
		fail(&result->expected, "%u frames or more between two sendings of MSG_SEQ %u",
		     timers.resend_frames, number);
		fail(&result->seen, "%" PRId64, frame - last->ended);
	}
}

/* False for a duplicate. The judge has the word on a malformed message. */
static bool hear_message(struct band *band, int64_t frame, struct case_result *result)
{
	const struct frame_message octets = capsule_message(&band->in);
	struct message message;

	if (signalling_decode(LINK_REVERSE, octets.data, octets.size, &message) != MESSAGE_OK) {
		return true;
	}
	const bool is_new = arq_receive(&band->heard, frame, &message);
	struct sending *last = &band->sendings[message.msg_seq];

	band->owed[message.ack_seq].open &= frame < band->owed[message.ack_seq].since;
	if (message.ack_req && !is_new) {
		judge_resending(last, frame, message.msg_seq, result);
	}
	if (message.ack_req) {
		*last = (struct sending){ is_new ? 1 : last->count + 1, frame,
					  band->spoilt[LINK_REVERSE] };
	}
	return is_new;
}

/* A frame with signalling is not held against the mobile, since its messages may queue up. */
static void judge_silence(struct band *band, int64_t frame, struct case_result *result)
{
	for (unsigned number = 0; number < ARQ_NUMBERS; number++) {
		struct owed *owed = &band->owed[number];
		const struct sending *last = &band->sendings[number];
		const int64_t waited = frame - last->ended;

		if (owed->open && frame > owed->since && ++owed->idle > ACKNOWLEDGMENT_FRAMES) {
			result->verdict = CASE_FAIL;
			fail(&result->expected, "ACK_SEQ %u for the message of frame %#" PRIx64,
			     number, (uint64_t)owed->since);
			fail(&result->seen, "none within %d frames", ACKNOWLEDGMENT_FRAMES);
		} else if (last->lost && waited >= SCRIPT_TIMERS.resend_frames + BS_ANSWER_FRAMES) {
			result->verdict = CASE_FAIL;
			fail(&result->expected, "%s after sending %u of MSG_SEQ %u was lost",
			     last->count < SCRIPT_TIMERS.max_sendings
				     ? "another sending"
				     : state_names[TRANSMITTER_UNACKNOWLEDGED],
			     last->count, number);
			fail(&result->seen, "none within %" PRId64 " frames", waited);
		}
	}
}

static bool may_give_up(const struct band *band, int64_t frame)
{
	bool may = false;

	for (const struct sending *last = band->sendings; last < band->sendings + ARQ_NUMBERS;
	     last++) {
		may |= last->lost && last->count == SCRIPT_TIMERS.max_sendings &&
		       frame - last->ended >= SCRIPT_TIMERS.resend_frames;
	}
	return may;
}

/* A state may begin in the answer to the frame that causes it, or in the next. */
static void judge_state(struct band *band, const struct frame *frame, struct case_result *result)
{
	const enum transmitter due = *state_at(band, frame->number);
	const enum transmitter seen = frame->transmitter;

	if (seen == TRANSMITTER_UNACKNOWLEDGED
		    ? !may_give_up(band, frame->number)
		    : seen != due && seen != *state_at(band, frame->number - 1)) {
		result->verdict = CASE_FAIL;
		fail(&result->expected, "%s in frame %#" PRIx64, state_names[due],
		     (uint64_t)frame->number);
		fail(&result->seen, "%s", state_names[seen]);
	} else if (seen >= TRANSMITTER_FADED) {
		result->verdict = CASE_PASS;
	}
}

static void hear_pdu(struct band *band, const struct channel_layout *layout, int64_t frame,
		     const struct frame_pdu *sent, struct frame_writer *received,
		     struct case_result *result)
{
	/* A sender's category counts for nothing. */
	const struct frame_pdu pdu = mux_categorize(layout, PDU_GOOD, sent->data, sent->bits);
	struct burst burst;

	if (!burst_read(layout, &pdu, &burst)) {
		frame_add_pdu(received, &pdu);
		judge_silence(band, frame, result);
		return;
	}
	const bool begins = bit_at(burst.bits, 0);

	if (begins) {
		band->spoilt[LINK_REVERSE] = script_loses(band->script, LOSS_REVERSE, frame) ||
					     (script_loses(band->script, LOSS_ASSURED, frame) &&
					      bit_at(burst.bits, ACK_REQ_BIT));
	}
	if (begins && band->spoilt[LINK_REVERSE]) {
		add_with_wrong_bit(received, pdu, burst.format);
	} else {
		frame_add_pdu(received, &pdu);
	}
	if (capsule_join(&band->in, burst.bits, mux_signalling_bits(burst.format)) &&
	    hear_message(band, frame, result)) {
		frame_add_message(received, capsule_message(&band->in));
	}
}

void band_hear(struct band *band, const struct channel_layout *layout, const struct frame *frame,
	       struct frame_writer *received, struct case_result *result)
{
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];

	if (frame_pdus_of(frame, layout->channel, pdus) == 1) {
		hear_pdu(band, layout, frame->number, pdus[0], received, result);
	} else {
		result->verdict = CASE_ERROR;
		fail(&result->reason, "frame %#" PRIx64 " does not have one MuxPDU on the fch",
		     (uint64_t)frame->number);
	}
	if (!result->verdict) {
		judge_state(band, frame, result);
	}
	frame_copy_reports(received, frame);
}
