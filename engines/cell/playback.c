/* A call on a recording, which has no peer: the reference mobile is its mobile. */
#include <string.h>

#include "engines/call/mux.h"
#include "engines/cell/sdu.h"
#include "engines/cell/state.h"

static void read_frame(const struct buffer *buffer, struct frame *frame)
{
	struct record record;

	record_peek(buffer, 0, &record);
	frame_read(&record, frame);
}

/* Only the frame itself tells that its sender gave it over to signalling. NULL if it did not. */
static const struct mux_format *displacing_format(const struct channel_layout *layout,
						  const struct frame *frame)
{
	struct delivery delivery;

	mux_deliver(layout, frame, &delivery);
	return delivery.kind == DELIVERY_DIMMED || delivery.kind == DELIVERY_BLANKED
		       ? mux_format_in(layout->rate_set, frame->pdus->category)
		       : NULL;
}

/* Makes a FRAME of the blocks that were received. */
static void write_heard(const struct channel_layout *layouts, const struct block *blocks,
			struct frame_writer writer)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		if (layouts[id].kind != PDU_NONE) {
			sdu_unpack(&layouts[id], &blocks[id], &writer);
		}
	}
}

static void pack(const struct channel_layout *layouts, const struct frame *frame,
		 struct block *blocks)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct link_config config;
		struct error ignored;

		blocks[id].bits = 0;
		if (layouts[id].kind != PDU_NONE &&
		    bearer_of_layout(&layouts[id], &config, &ignored)) {
			sdu_pack(&layouts[id],
				 (unsigned)config.bearer->sizes(&config.format).block_bits, frame,
				 &blocks[id]);
		}
	}
}

void cell_play(struct cell *cell, enum link_id link, enum playback playback, struct block *blocks)
{
	struct call *call = cell->calls;
	struct reference *reference = &call->reference;
	struct traffic *ends[END_COUNT] = { &call->bs.traffic, mobile_traffic(reference->mobile) };
	struct buffer *sent[LINK_COUNT] = { &reference->waiting, &reference->answer };
	struct channel_layout signalled = layout_for_signalling(&call->config, link);
	struct channel_layout layouts[CHANNEL_COUNT];
	struct buffer recorded = { 0 };
	struct burst burst = { 0 };
	struct record answer;
	struct frame heard;
	struct frame frame;

	if (call->bs.state == BS_ST_PAGING) {
		call_connect(call);
	}
	if (playback != PLAYBACK_SKIP) {
		traffic_layouts(&call->bs.traffic, link, cell->time, layouts);
	}
	if (playback == PLAYBACK_RECEIVE) {
		write_heard(layouts, blocks, frame_begin(&recorded, call->page.call, cell->time));
		read_frame(&recorded, &heard);
		burst.format = displacing_format(&signalled, &heard);
	}
	reference->frame = cell->time++;
	reference->displaced[link] = burst.format;
	ends[end_sending(link)]->borrowed = burst.format ? &burst : NULL;
	/* A loopback counts its forward frames as they come back. */
	const bool returns = ends[END_BS]->services->option && ends[END_BS]->services->option->lag;

	for (enum link_id id = 0; id < LINK_COUNT; id++) {
		ends[END_BS]->links[id].uncounted = ends[END_MS]->links[id].uncounted =
			(id != link && !returns) || playback == PLAYBACK_SKIP;
		buffer_clear(sent[id]);
	}
	for (enum link_id id = 0; id < LINK_COUNT; id++) {
		if (id == LINK_FORWARD) {
			call_send(call, sent[id]);
		} else {
			mobile_answer(reference->mobile, &frame, sent[id]);
		}
		read_frame(sent[id], &frame);
		if (id == link && playback == PLAYBACK_SEND) {
			pack(layouts, &frame, blocks);
		} else if (id == link && playback == PLAYBACK_RECEIVE) {
			frame.pdu_count = heard.pdu_count;
			memcpy(frame.pdus, heard.pdus, heard.pdu_count * sizeof(*heard.pdus));
		}
	}
	record_peek(sent[LINK_REVERSE], 0, &answer);
	call_receive(call, &frame, &answer);
	ends[end_sending(link)]->borrowed = NULL;
	buffer_release(&recorded);
}
