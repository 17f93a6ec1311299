#include "engines/conform/station.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/call/mux_format.h"
#include "engines/service/mso.h"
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

void station_open(struct station *station, struct script *script, uint32_t call)
{
	const struct dedicated_config *fch = &script->config.fch;

	*station = (struct station){ .script = script };
	traffic_open(&station->traffic, END_BS,
		     &(struct page){ call, .rc = { fch->rc[0], fch->rc[1] } });
	station->traffic.config.connections[0] = script->config.connections[0];
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		station->layouts[link][CHANNEL_FCH] = layout_unconnected(link, fch->rc[link]);
		station->generators[link] = mso_generator(
			script->esn, link, rc_rate_set(link, fch->rc[link]), MODE_VARIABLE);
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			station->sources[link][channel] =
				tdso_source(script->esn, script->connect_frame, false);
		}
	}
}

void station_close(struct station *station)
{
	traffic_close(&station->traffic);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			tdso_source_release(&station->sources[link][channel]);
		}
	}
}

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

static void generate(struct station *station, struct slot *slot)
{
	const struct channel_layout *layout = slot->layout;

	if (station->script->option == &mso_option) {
		slot->row =
			mso_generate(&station->generators[layout->link], slot->frame, slot->blocks);
		slot->good = FATE_R1 + slot->row;
		slot->count = 1;
		return;
	}
	bool on = tdso_generate(&station->sources[layout->link][layout->channel], layout,
				slot->frame, slot->blocks);

	slot->row = on ? FRAMES_ON : FRAMES_OFF;
	slot->good = on ? FATE_R1 : FATE_NULL;
	slot->count = on ? layout->blocks : 0;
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

static void send_slot(struct station *station, struct slot *slot, struct frame_writer *writer)
{
	const struct channel_layout *layout = slot->layout;
	unsigned place = slot->script->spoils
				 ? segment_offset(slot->script->esn, layout->link, slot->frame)
				 : SEGMENT_FRAMES;
	enum fate fate = FATE_SENT;

	generate(station, slot);
	if (layout->link == LINK_REVERSE) {
		mux_send(layout, slot->blocks, slot->count, writer);
	} else if (is_sch(layout->channel)) {
		fate = send_sch(slot, place, writer);
	} else {
		fate = spoil_fundicated(slot, place, writer);
	}
	tally(slot, slot->row, fate);
}

static void load(struct station *station, enum link_id link, const struct cue *cue)
{
	const struct tdso_directive *directive = &cue->directive;

	station->generators[link].mode = cue->mode;
	if (directive->direction != TDSO_BOTH_LINKS &&
	    directive->direction != TDSO_FORWARD + link) {
		return;
	}
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (directive->type == TDSO_CONTROL_ALL ||
		    directive->type == TDSO_CONTROL_FCH + channel) {
			tdso_source_load(&station->sources[link][channel], &directive->test);
		}
	}
}

static void lay_out(struct station *station, enum link_id link, unsigned channels, unsigned rate)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (channels & CHANNEL_BIT(channel)) {
			station->layouts[link][channel] =
				layout_of(&station->script->config, link, channel, rate);
			tdso_source_restart(&station->sources[link][channel]);
		}
	}
}

static void send_blocks(struct station *station, enum link_id link, int64_t frame,
			struct frame_writer *writer)
{
	struct script *script = station->script;

	if (frame < script->connect_frame || script->demands[0].kind == DEMAND_REJECT) {
		mux_send(&station->layouts[link][CHANNEL_FCH], NULL, 0, writer);
		return;
	}
	if (frame == script->connect_frame) {
		lay_out(station, link, ~SCH_CHANNELS, 0);
	}
	for (const struct cue *cue = script->cues; cue < script->cues + script->cue_count; cue++) {
		if (cue->kind == CUE_DIRECTIVE && script_sync(script, link, cue->action) == frame) {
			load(station, link, cue);
		} else if (cue->kind == CUE_ASSIGNMENT && cue->action == frame) {
			lay_out(station, link, SCH_CHANNELS, cue->sch_rate);
		}
	}
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &station->layouts[link][channel];

		if (layout_has_frame(layout, frame)) {
			send_slot(station, &(struct slot){ script, layout, .frame = frame },
				  writer);
		}
	}
}

static void queue_cue(struct station *station, const struct cue *cue)
{
	const struct service_config *config = &station->script->config;
	struct message message = { .kind = MESSAGE_SCH_ASSIGNMENT, .ack_req = 1 };

	if (cue->kind != CUE_ASSIGNMENT) {
		traffic_queue_control(&station->traffic, 0, &cue->record,
				      cue->action == cue->frame ? NULL : &cue->action);
		return;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		message.assignment.count[link] = config->sch_count[link];
		for (size_t i = 0; i < config->sch_count[link]; i++) {
			message.assignment.grants[link][i] =
				sch_grant(config->sch[link][i].id, cue->sch_rate, cue->action);
		}
	}
	traffic_queue(&station->traffic, &message);
}

static void queue_messages(struct station *station, int64_t frame)
{
	const struct script *script = station->script;

	if (frame == script->demands[0].asked) {
		traffic_queue(&station->traffic,
			      &(struct message){
				      .kind = MESSAGE_SERVICE_CONNECT,
				      .ack_req = 1,
				      .use_time = 1,
				      .action_time = action_time_of(script->connect_frame),
				      .connect = { STATION_SERV_CON_SEQ, script->config },
			      });
	}
	for (size_t i = 0; i < script->cue_count; i++) {
		if (script->cues[i].frame == frame) {
			queue_cue(station, &script->cues[i]);
		}
	}
}

void station_send(struct station *station, int64_t frame, struct buffer *stream,
		  struct buffer *expected)
{
	struct frame_writer forward = frame_begin(stream, station->traffic.call, frame);
	struct frame_writer reverse = frame_begin(expected, station->traffic.call, frame);

	send_blocks(station, LINK_FORWARD, frame, &forward);
	send_blocks(station, LINK_REVERSE, frame, &reverse);
	queue_messages(station, frame);
	traffic_send_messages(&station->traffic, &forward);
}
