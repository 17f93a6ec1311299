#include "engines/cell/air_call.h"

#include <math.h>

#include "engines/call/mux.h"
#include "engines/cell/sdu.h"
#include "engines/cell/state.h"

/* Its layout is that of the assignment throughout, as far as a block is concerned. */
static struct channel_layout fch_of(const struct call *call, enum link_id link)
{
	return layout_paged(link, call->page.rc[link], NULL);
}

static struct record read_frame(const struct buffer *buffer, struct frame *frame)
{
	struct record record;

	record_peek(buffer, 0, &record);
	frame_read(&record, frame);
	return record;
}

void air_call_send(struct call *call, struct buffer *scratch, int64_t frame, struct fch_block *sent)
{
	struct air_call *air = &call->air;
	struct channel_layout layout = fch_of(call, LINK_FORWARD);
	struct frame own;

	buffer_clear(scratch);
	air->next_frame = frame + 1;
	if (air->stage == STAGE_TRAFFIC) {
		call_send(call, scratch);
		transcript_note_all(&air->transcript, LINK_FORWARD, scratch, 0);
		buffer_append(&air->unheard, buffer_data(scratch), scratch->size);
		air->parting += call->bs.state == BS_ST_IDLE;
	} else {
		struct frame_writer writer = frame_begin(scratch, call->page.call, frame);

		mux_send(&layout, NULL, 0, &writer);
	}
	read_frame(scratch, &own);
	sent->block = (struct block){ .data = sent->room };
	sdu_pack(&layout, mux_pdu_bits(&layout), &own, &sent->block);
}

/* Gives the reference mobile that frame, as it was received or else as it was sent. */
static void pass_on(struct call *call, int64_t frame, const struct block *received)
{
	struct buffer *unheard = &call->air.unheard;
	struct channel_layout layout = fch_of(call, LINK_FORWARD);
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

		sdu_unpack(&layout, received, &writer);
		frame_copy_messages(&writer, &sent);
	} else {
		record_append(&call->reference.waiting, &record);
	}
	buffer_consume(unheard, record_size(&record));
}

void air_call_overhear(struct call *call, int64_t frame, const struct block *received)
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
		   const struct block *received)
{
	struct air_call *air = &call->air;
	struct channel_layout layout = fch_of(call, LINK_REVERSE);
	struct frame heard;

	if (air->stage == STAGE_ASSIGNED && call->bs.state == BS_ST_PAGING) {
		acquire(call);
	}
	if (frame < call->page.first_frame || call->bs.state == BS_ST_IDLE) {
		return true;
	}
	struct block block = *received;
	bool wiped = call_link_wipes(&call->links[LINK_REVERSE], frame);

	if (wiped) {
		block = (struct block){ block.data, 0, BLOCK_ERASED };
	}
	buffer_clear(scratch);

	struct frame_writer writer = frame_begin(scratch, call->page.call, frame);
	size_t empty_size = scratch->size;

	sdu_unpack(&layout, &block, &writer);

	struct record record = read_frame(scratch, &heard);
	struct record as_sent = record;
	bool good = mux_quality(&layout, &heard) == QUALITY_GOOD;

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
	/* The preamble is no frame, and a wiped frame says nothing of the level. */
	return call->bs.state == BS_ST_GREETING ||
	       (wiped ? received->quality == BLOCK_GOOD : good && !air->erred);
}
