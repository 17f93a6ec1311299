/* A mobile's call with the scripted cell, frame by frame. */
#pragma once

#include "engines/base/bits.h"
#include "engines/call/admission.h"
#include "tests/unit/engines/mobile/bench.h"

#define MSO 54

/* The base station's end is bare, so that a test can send what it likes. */
struct call {
	struct bench bench;
	struct page page;
	struct traffic traffic;
	bool faded;
	struct message answer;		     /* the mobile's latest, but for acknowledgments */
	unsigned heard[MUX1_CATEGORIES + 1]; /* reverse frames, by the number of their counter */
};

static const struct channel_assignment bypassing = { ASSIGN_EXTENDED_TRAFFIC,
						     .bypass_alert_answer = 1, .pilot_count = 1,
						     .pilots[0].code_chan = 9 };

/* IS-95 Tables 6.1.3.3.11-1 and 6.4.5.2-1: the size, and then the bits MM, TT and TM. */
static inline unsigned counter_of(const struct air_block *block)
{
	static const unsigned mixed[] = { 2, 3, 4, 5, 11, 12, 13, 14 };

	if (block->bits < 172) {
		return block->bits == 80 ? 6 : block->bits == 40 ? 7 : 8;
	}
	return block->data[0] >> 7 ? mixed[block->data[0] >> 4 & 7] : 1;
}

static inline void hear_reverse(struct call *call)
{
	const struct air_block *block = call->bench.reverse.blocks;
	const struct channel_layout layout = layout_unconnected(LINK_REVERSE, 1);
	const struct frame frame = { 1, call->bench.frame + 1, 1,
				     .pdus = { mux_categorize(&layout, PDU_GOOD, block->data,
							      block->bits) } };
	struct frame_message messages[FRAME_MAX_MESSAGES];
	struct message message;

	call->heard[counter_of(block)]++;
	if (traffic_receive_messages(&call->traffic, &frame, messages)) {
		assert_int_equal(traffic_decode(&call->traffic, messages[0], &message), MESSAGE_OK);
		if (message.kind != MESSAGE_ORDER || message.order.code != ORDER_ACKNOWLEDGMENT) {
			call->answer = message;
		}
	}
}

static inline void exchange(struct call *call, int frames)
{
	struct buffer stream = { 0 };

	for (int i = 0; i < frames; i++) {
		struct air_block blocks[CHANNEL_COUNT] = { { .quality = PDU_ERASED } };
		struct record record;
		struct frame frame;

		buffer_clear(&stream);
		traffic_send_blocks(&call->traffic, call->bench.frame, &stream);
		record_peek(&stream, 0, &record);
		frame_read(&record, &frame);
		if (!call->faded) {
			*blocks = (struct air_block){ PDU_GOOD, .bits = frame.pdus->bits };
			bits_copy(blocks->data, 0, frame.pdus->data, 0, blocks->bits);
		}
		procedures_hear_frame(call->bench.mobile, call->bench.frame, blocks);
		step(&call->bench);
		if (call->bench.reverse.what == SEND_TRAFFIC) {
			hear_reverse(call);
		}
	}
	buffer_release(&stream);
}

static inline int exchange_until(struct call *call, enum ms_state state)
{
	int frames = 0;

	for (; status_of(&call->bench).state != state; frames++) {
		assert_true(frames < 1000);
		exchange(call, 1);
	}
	return frames;
}

static inline void tell(struct call *call, struct message message)
{
	message.ack_req = 1;
	call->answer = (struct message){ 0 };
	traffic_queue(&call->traffic, &message);
	exchange(call, 12);
}

static inline void tell_order(struct call *call, struct order order)
{
	tell(call, (struct message){ MESSAGE_ORDER, .order = order });
}

static inline void assert_answer(const struct call *call, uint32_t code, uint32_t ordq)
{
	assert_int_equal(call->answer.kind, MESSAGE_ORDER);
	assert_int_equal(call->answer.order.code, code);
	assert_int_equal(call->answer.order.ordq, ordq);
}

static inline void assign(struct call *call, enum common_kind kind,
			  struct channel_assignment assignment)
{
	*call = (struct call){ .page = { 1,
					 MSO,
					 { 1, 1 },
					 .features = FEATURE_IN_BAND,
					 .timers = { 0, 2, 0, 20, 13 } } };
	bench_open(&call->bench, (struct ms_settings){ 0 });
	camp(&call->bench);
	page(&call->bench, 0, MSO);
	next_probe(&call->bench, COMMON_PAGE_RESPONSE);
	next_probe(&call->bench, COMMON_PAGE_RESPONSE);
	direct(&call->bench, kind, (struct directed_record){ .assignment = assignment });
	traffic_open(&call->traffic, END_BS, &call->page);
}

static inline void begin(struct call *call, struct channel_assignment assignment)
{
	assign(call, COMMON_CHANNEL_ASSIGNMENT, assignment);
	exchange_until(call, MS_ST_PREAMBLE);
	tell_order(call, (struct order){ .code = ORDER_ACKNOWLEDGMENT });
	assert_int_equal(status_of(&call->bench).state, MS_ST_CALL);
}

static inline void end(struct call *call)
{
	traffic_close(&call->traffic);
	bench_close(&call->bench);
}

static inline struct message hard_direction(struct hard_parameters hard)
{
	return (struct message){ MESSAGE_EXTENDED_HANDOFF, .ack_req = 1,
				 .direction = { .hard_included = 1,
						.hard = hard,
						.count = 1,
						.pilots = { { PILOT_PN, .codes = { 9 } } } } };
}
