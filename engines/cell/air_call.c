#include "engines/cell/air_call.h"

#include <math.h>

#include "engines/cell/state.h"

void air_call_layouts(const struct call *call, enum link_id link, int64_t frame,
		      struct channel_layout layouts[CHANNEL_COUNT])
{
	traffic_layouts(&call->bs.traffic, link, frame, layouts);
}

static struct record read_frame(const struct buffer *buffer, struct frame *frame)
{
	struct record record;

	record_peek(buffer, 0, &record);
	frame_read(&record, frame);
	return record;
}

void air_call_send(struct call *call, struct buffer *scratch, int64_t frame,
		   struct air_block sent[CHANNEL_COUNT])
{
	struct air_call *air = &call->air;
	struct channel_layout layouts[CHANNEL_COUNT];
	struct frame own;

	buffer_clear(scratch);
	air->next_frame = frame + 1;
	if (air->stage == STAGE_TRAFFIC) {
		call_send(call, scratch);
		transcript_note_all(&air->transcript, LINK_FORWARD, scratch, 0);
		buffer_append(&air->unheard, buffer_data(scratch), scratch->size);
		air->parting += call->bs.state == BS_ST_IDLE;
	} else {
		const struct channel_layout layout =
			page_layout(&call->page, LINK_FORWARD, page_primary(&call->page));
		struct frame_writer writer = frame_begin(scratch, call->page.call, frame);

		mux_send(&layout, NULL, 0, &writer);
	}
	read_frame(scratch, &own);
	air_call_layouts(call, LINK_FORWARD, frame, layouts);
	air_pack(layouts, &own, sent);
}

/* Gives the reference mobile that frame, as it was received or else as it was sent. */
static void pass_on(struct call *call, int64_t frame, const struct air_block *received)
{
	struct buffer *unheard = &call->air.unheard;
	struct channel_layout layouts[CHANNEL_COUNT];
	struct frame sent;

	if (!unheard->size) {
		return;
	}
	struct record record = read_frame(unheard, &sent);

	if (sent.number != frame) {
		return;
	}
	if (received) {
		struct frame_writer writer =
			frame_begin(&call->reference.waiting, sent.call, frame);

		air_call_layouts(call, LINK_FORWARD, frame, layouts);
		air_unpack(layouts, received, &writer);
		frame_copy_messages(&writer, &sent);
	} else {
		record_append(&call->reference.waiting, &record);
	}
	buffer_consume(unheard, record_size(&record));
}

void air_call_overhear(struct call *call, int64_t frame,
		       const struct air_block received[CHANNEL_COUNT])
{
	pass_on(call, frame, received);
}

static void acquire(struct call *call)
{
	call->air.stage = STAGE_TRAFFIC;
	call->air.access.transcript = &call->air.transcript;
	/* Only now is its option's number known. With no first frame, it waits as long as it takes.
	 */
	reference_close(&call->reference);
	call->reference =
		reference_open(call->settings.esn, &call->page, &call->config, &call->end_settings);
	call->page.first_frame = call->air.next_frame;
	bs_acquired(&call->bs, &call->air.access);
}

bool air_call_hear(struct call *call, struct buffer *scratch, int64_t frame,
		   struct air_block received[CHANNEL_COUNT])
{
	struct air_call *air = &call->air;
	const enum channel_id primary = page_primary(&call->page);
	struct channel_layout layouts[CHANNEL_COUNT];
	struct frame heard;

	if (air->stage == STAGE_ASSIGNED && call->bs.state == BS_ST_PAGING) {
		acquire(call);
	}
	if (frame < call->page.first_frame || call->bs.state == BS_ST_IDLE) {
		return true;
	}
	const bool sound =
		received[primary].quality == PDU_GOOD || received[primary].quality == PDU_SILENT;
	const unsigned wiped = call_link_wipes(&call->links[LINK_REVERSE], frame);

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (wiped & CHANNEL_BIT(channel)) {
			received[channel].quality = PDU_ERASED;
			received[channel].bits = 0;
		}
	}
	air_call_layouts(call, LINK_REVERSE, frame, layouts);
	buffer_clear(scratch);

	struct frame_writer writer = frame_begin(scratch, call->page.call, frame);
	size_t empty_size = scratch->size;

	air_unpack(layouts, received, &writer);

	struct record record = read_frame(scratch, &heard);
	struct record as_sent = record;
	bool good = mux_quality(&layouts[primary], &heard) != QUALITY_BAD;

	handoff_note_frame(call, frame, good);
	/* Of a bad frame nothing is known, so the reference mobile takes it to hold no signalling.
	 */
	if (!good) {
		as_sent.body_size -= scratch->size - empty_size;
	}
	pass_on(call, frame, NULL);

	struct record expected = reference_follow(&call->reference, &call->bs, &as_sent);

	air->erred = false;
	call_receive(call, &heard, NULL);
	if (call->bs.state == BS_ST_CONNECTED && isnan(air->figures.connect_ms)) {
		air->figures.connect_ms = (double)(frame + 1 - air->begun_frame) * FRAME_US / 1000;
	}
	if (call->user.answered) {
		call->user.answered(&(struct call_answer){ &record, &heard, &expected,
							   call->reference.displaced[LINK_REVERSE],
							   NULL },
				    call->user.context);
	}
	/* The preamble and a handoff's gap are no frames, and a wiped one says nothing of the
	 * level. */
	return call->bs.state == BS_ST_GREETING || handoff_excuses(&air->handoff, frame) ||
	       (wiped & CHANNEL_BIT(primary) ? sound : good && !air->erred);
}
