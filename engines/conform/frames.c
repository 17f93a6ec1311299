#include "engines/conform/frames.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/call/mux_format.h"
#include "engines/service/mso.h"
#include "engines/service/mso_generator.h"
#include "engines/service/segment.h"

/* Places in a spoilt segment. The categories come before these. */
#define WRONG_BITS_FROM 400
#define WRONG_BITS_FRAMES 32
/* On an SCH, so many frames of each kind from the segment's start. */
#define SCH_ERASED_FRAMES 3
#define SCH_WRONG_FRAMES 5
#define SCH_MISSING_FRAMES 7
/* Not all ones, which is null traffic. */
#define FILLER 0x55

/* One channel's frame on one link. */
struct slot {
	struct script *script;
	const struct channel_layout *layout;
	int64_t frame;
	unsigned row;
	enum fate good; /* if it arrives as it was generated */
	size_t count;
	struct data_block blocks[MAX_BLOCKS];
};

static void tally(const struct slot *slot, unsigned row, enum fate fate)
{
	enum link_id link = slot->layout->link;

	for (size_t i = 0; i < slot->script->demand_count; i++) {
		struct demand *demand = &slot->script->demands[i];

		if (demand->channel == slot->layout->channel && slot->frame >= demand->from[link] &&
		    slot->frame < demand->to[link]) {
			demand->tallies[row * FATE_COUNT + fate]++;
		}
	}
}

/* Takes the channel's blocks out of a frame as it was sent. */
static void read_slot(struct slot *slot, const struct frame *frame)
{
	const struct channel_layout *layout = slot->layout;
	bool mso = slot->script->option == &mso_option;
	struct delivery deliveries[MAX_BLOCKS];

	mux_deliver(layout, frame, deliveries);
	/* An eighth-rate block of MSO may happen to be all ones. */
	if (deliveries->kind == DELIVERY_WHOLE && (mso || !deliveries->idle)) {
		for (; slot->count < layout->blocks; slot->count++) {
			slot->blocks[slot->count] = deliveries[slot->count].block;
		}
	}
	if (mso) {
		slot->row = mso_rate_of(layout->rate_set, slot->blocks->bits);
		slot->good = FATE_R1 + slot->row;
	} else {
		slot->row = slot->count ? FRAMES_ON : FRAMES_OFF;
		slot->good = slot->count ? FATE_R1 : FATE_NULL;
	}
}

static void flip_bit(struct data_block *block, unsigned position)
{
	block->data[position / 8] ^= (uint8_t)(0x80 >> position % 8);
}

/* Category N comes N times, so the size of a miscount tells which it was. */
static unsigned category_at(unsigned place)
{
	unsigned category = 1;

	while (place >= category) {
		place -= category++;
	}
	return category;
}

/* False if the channel cannot receive a frame of that category. */
static bool send_category(const struct channel_layout *layout, unsigned category, enum fate fate,
			  struct frame_writer *writer)
{
	const struct mux_format *format =
		mux_format_in(layout->rate_set, fate == FATE_DAMAGED ? 1 : category);
	uint8_t data[DATA_BLOCK_OCTETS];
	uint8_t padded[DATA_BLOCK_OCTETS];
	struct frame_pdu pdu = { layout->channel, (uint8_t)category, 0, padded };

	if (layout->channel == CHANNEL_FCH ? fate == FATE_NULL
					   : format && format->bits != mux_pdu_bits(layout)) {
		return false;
	}
	if (format) {
		memset(data, FILLER, sizeof(data));
		bits_put(data, 0, format->header_bits, format->header);
		bits_copy(padded, 0, data, 0, format->bits);
		pdu.bits = format->bits;
	}
	frame_add_pdu(writer, &pdu);
	return true;
}

static enum fate spoil_fundicated(struct slot *slot, unsigned place, struct frame_writer *writer)
{
	unsigned category = category_at(place);
	enum fate fate = category_fate(slot->layout, category);
	unsigned wrong = place - WRONG_BITS_FROM;

	if (fate != FATE_COUNT && fate != slot->good &&
	    send_category(slot->layout, category, fate, writer)) {
		return fate;
	}
	fate = slot->good;
	if (slot->count && wrong < WRONG_BITS_FRAMES) {
		flip_bit(slot->blocks, wrong * (slot->blocks->bits - 1U) / (WRONG_BITS_FRAMES - 1));
		fate = FATE_WRONG;
	}
	mux_send(slot->layout, slot->blocks, slot->count, writer);
	return fate;
}

/* Tallies the blocks, and returns the frame's fate. */
static enum fate send_sch(struct slot *slot, unsigned place, struct frame_writer *writer)
{
	const struct channel_layout *layout = slot->layout;
	unsigned row = BLOCKS_PLAIN + layout->kind - PDU_PLAIN;

	if (place < SCH_ERASED_FRAMES) {
		struct frame_pdu pdu = mux_categorize(layout, PDU_ERASED, slot->blocks->data, 0);

		for (size_t i = 0; i < layout->blocks; i++) {
			frame_add_pdu(writer, &pdu);
			if (slot->count) {
				tally(slot, row, FATE_ERASED);
			}
		}
		return FATE_ERASED;
	}
	place -= SCH_ERASED_FRAMES;
	if (!slot->count || place < SCH_MISSING_FRAMES) {
		return slot->count ? FATE_BLANKED : FATE_NULL;
	}
	bool wrong = place - SCH_MISSING_FRAMES < SCH_WRONG_FRAMES;

	if (wrong) {
		flip_bit(&slot->blocks[slot->count - 1], layout->block_bits - 1);
	}
	for (size_t i = 1; i <= slot->count; i++) {
		tally(slot, row, wrong && i == slot->count ? FATE_WRONG : FATE_R1);
	}
	mux_send(layout, slot->blocks, slot->count, writer);
	return wrong ? FATE_WRONG : FATE_R1;
}

/* Returns the frame's fate. */
static enum fate spoil(struct slot *slot, struct frame_writer *writer)
{
	unsigned place = slot->script->spoils
				 ? segment_offset(slot->script->key, LINK_FORWARD, slot->frame)
				 : SEGMENT_FRAMES;

	return is_sch(slot->layout->channel) ? send_sch(slot, place, writer)
					     : spoil_fundicated(slot, place, writer);
}

/* False unless the frame holds signalling. */
static bool pass_burst(const struct slot *slot, const struct frame *frame,
		       struct frame_writer *received)
{
	struct burst burst;

	if (!script_is_in_band(slot->script) || !burst_read(slot->layout, frame->pdus, &burst)) {
		return false;
	}
	tally(slot, received ? RATE_FULL : BURSTS_SENT,
	      burst.format->primary_bits ? FATE_DIMMED : FATE_BLANKED);
	if (received) {
		frame_add_pdu(received, frame->pdus);
	}
	return true;
}

void frames_pass(struct script *script, const struct traffic *traffic, enum link_id link,
		 const struct frame *frame, struct frame_writer *received)
{
	struct channel_layout layouts[CHANNEL_COUNT];

	if (frame->number < traffic->connect_frame) {
		if (received) {
			frame_add_pdu(received, frame->pdus);
		}
		return;
	}
	traffic_layouts(traffic, link, frame->number, layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (layout_has_frame(&layouts[channel], frame->number)) {
			struct slot slot = { script, &layouts[channel], .frame = frame->number };

			if (!pass_burst(&slot, frame, received)) {
				read_slot(&slot, frame);
				tally(&slot, slot.row,
				      received ? spoil(&slot, received) : FATE_SENT);
			}
		}
	}
}
