/* A cell without its radio: messages and blocks go straight to it, and none is lost by chance. */
#pragma once

#include "engines/call/mobile.h"
#include "engines/call/mux.h"
#include "engines/cell/sdu.h"
#include "engines/cell/state.h"
#include "engines/cell/switchboard.h"

/* A mobile's end of a call, which is on the traffic channel once it is `tuned`. */
struct handset {
	struct call *call;
	struct mobile *mobile;
	bool tuned;
	unsigned lose[LINK_COUNT]; /* so many frames from now on */
};

static inline struct imsi imsi_of(uint32_t esn)
{
	return (struct imsi){ .s = imsi_s_of_number(esn) };
}

/* It asks for an acknowledgment. */
static inline struct common_message access_message(enum common_kind kind, uint32_t esn,
						   unsigned revision, uint32_t msg_seq)
{
	return (struct common_message){
		kind,
		.access = { .cdma2000 = revision >= P_REV_CDMA2000,
			    .msg_seq = msg_seq,
			    .ack_req = 1,
			    .address = { ADDRESS_ESN_AND_IMSI, .esn = esn, .imsi = imsi_of(esn) },
			    .reg_type = REGISTRATION_POWER_UP,
			    .mob_p_rev = revision,
			    .abilities = { .rc_preference = { 4, 3 },
					   .fch = { 1, 0, { 0x1F, 0xF } },
					   .dcch = { 1, 1, { 0x1C, 0xC } } },
			    .special_service = 1 }
	};
}

static inline void probe(struct switchboard *board, const struct common_message *message)
{
	uint8_t octets[MESSAGE_MAX_OCTETS];

	switchboard_access(board, 0, octets, common_message_encode(message, octets));
}

typedef void paging_reader(const uint8_t *octets, int64_t frame, void *context);

/* The next frame of the common channels. Each message takes whole half-frames. */
static inline void common_frame(struct switchboard *board, paging_reader *read, void *context)
{
	int64_t frame = cell_time(board->cell);
	size_t half_frame_bits = board->settings.paging_rate / 100 - 1;
	uint8_t octets[IS95_CAPSULE_MAX_OCTETS];

	if (frame % (3 * IS95_SLOT_FRAMES) == 0) {
		switchboard_sync(board, (struct is95_opening){ .chip = frame * IS95_FRAME_CHIPS },
				 octets);
	}
	for (size_t half = 0, size = 1; frame % IS95_SLOT_FRAMES == 0 && half < 8 && size;
	     half += (8 * size + half_frame_bits - 1) / half_frame_bits) {
		size = switchboard_paging(
			board,
			(struct is95_opening){ (2 * frame + (int64_t)half) * IS95_FRAME_CHIPS / 2,
					       half == 0, (8 - half) * half_frame_bits / 8 },
			octets);
		if (size) {
			read(octets, frame, context);
		}
	}
	switchboard_tick(board);
}

static inline struct frame frame_in(const struct buffer *room)
{
	struct record record;
	struct frame frame;

	record_peek(room, 0, &record);
	frame_read(&record, &frame);
	return frame;
}

/* What a radio would make of the blocks. */
static inline void cross(unsigned *lose, struct air_block blocks[CHANNEL_COUNT])
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		blocks[id].quality = *lose ? PDU_ERASED : blocks[id].bits ? PDU_GOOD : PDU_SILENT;
		blocks[id].bits = *lose ? 0 : blocks[id].bits;
	}
	*lose -= *lose > 0;
}

/* One frame of both links, if the call has a traffic channel. */
static inline void traffic_frame(struct handset *handset, int64_t number)
{
	struct call *call = handset->call;
	struct buffer rooms[3] = { 0 };
	struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT];
	struct air_block blocks[CHANNEL_COUNT];

	if (!call || call->cleared || call->air.stage < STAGE_ASSIGNED) {
		return;
	}
	air_call_send(call, &rooms[0], number, blocks);
	if (handset->tuned && !handset->mobile) {
		struct page page = call->page;

		page.first_frame = number;
		handset->mobile =
			mobile_new(call->settings.esn, MOBILE_ST_IDLE, &(struct end_settings){ 0 });
		mobile_assign(handset->mobile, &page,
			      &(struct assigned_terms){ .alerted = call->air.access.alerts,
							.radio.has_code = waveform_has_code });
	}
	if (handset->mobile) {
		struct frame_writer writer = frame_begin(&rooms[1], 1, number);

		cross(&handset->lose[LINK_FORWARD], blocks);
		mobile_layouts(handset->mobile, number, layouts);
		air_unpack(layouts[LINK_FORWARD], blocks, &writer);

		struct frame frame = frame_in(&rooms[1]);

		mobile_send(handset->mobile, number, &rooms[2]);
		mobile_hear(handset->mobile, &frame);
		frame = frame_in(&rooms[2]);
		air_pack(layouts[LINK_REVERSE], &frame, blocks);
		if (frame.transmitter != TRANSMITTER_ON ||
		    mobile_state(handset->mobile) == MOBILE_ST_PREAMBLE) {
			handset->lose[LINK_REVERSE] = MAX(handset->lose[LINK_REVERSE], 1);
		}
		cross(&handset->lose[LINK_REVERSE], blocks);
		air_call_hear(call, &rooms[0], number, blocks);
	}
	for (size_t i = 0; i < ARRAY_SIZE(rooms); i++) {
		buffer_release(&rooms[i]);
	}
}

static inline void handset_release(struct handset *handset)
{
	if (handset->mobile) {
		mobile_free(handset->mobile);
	}
	*handset = (struct handset){ 0 };
}
