/* What a mobile counts on the traffic channel (IS-95 6.4.5). */
#include "engines/mobile/state.h"
#include "tests/unit/engines/mobile/call.h"

static const uint64_t *statistics_of(const struct call *call)
{
	return call->bench.mobile->statistics;
}

static const struct air_block null_traffic = { PDU_GOOD, 16, { 0xFF, 0xFF } };

/* The base station takes no part, and so acknowledges nothing. */
static void feed(struct call *call, struct air_block block, unsigned frames)
{
	while (frames--) {
		procedures_hear_frame(call->bench.mobile, call->bench.frame,
				      (struct air_block[CHANNEL_COUNT]){ block });
		step(&call->bench);
	}
}

TEST(each_forward_frame_goes_to_the_counter_of_its_type)
{
	/* In the order of Table 6.4.5.4-1. */
	static const struct {
		enum pdu_quality quality;
		uint16_t bits;
		uint8_t head;
	} types[MUX1_CATEGORIES] = {
		{ PDU_GOOD, 172, 0x00 }, { PDU_GOOD, 172, 0x80 }, { PDU_GOOD, 172, 0x90 },
		{ PDU_GOOD, 172, 0xA0 }, { PDU_GOOD, 172, 0xB0 }, { PDU_GOOD, 80, 0 },
		{ PDU_GOOD, 40, 0 },	 { PDU_GOOD, 16, 0 },	  { PDU_DAMAGED, 172, 0x00 },
		{ PDU_ERASED, 0, 0 },	 { PDU_GOOD, 172, 0xC0 }, { PDU_GOOD, 172, 0xD0 },
		{ PDU_GOOD, 172, 0xE0 }, { PDU_GOOD, 172, 0xF0 },
	};
	struct call call;
	uint64_t before[MUX1_CATEGORIES];

	begin(&call, bypassing);
	memcpy(before, &statistics_of(&call)[MUX1_FOR_1], sizeof(before));
	for (unsigned i = 0; i < MUX1_CATEGORIES; i++) {
		feed(&call,
		     (struct air_block){ types[i].quality, types[i].bits, { types[i].head } },
		     i + 1);
	}
	for (unsigned i = 0; i < MUX1_CATEGORIES; i++) {
		assert_int_equal(statistics_of(&call)[MUX1_FOR_1 + i] - before[i], i + 1);
	}
	end(&call);
}

TEST(forward_frames_count_from_when_the_transmitter_is_on_to_the_end_of_the_call)
{
	struct call call;

	assign(&call, COMMON_CHANNEL_ASSIGNMENT, bypassing);
	exchange_until(&call, MS_ST_PREAMBLE);

	const int frames = exchange_until(&call, MS_ST_PILOT);

	feed(&call, null_traffic, 5);
	assert_int_equal(statistics_of(&call)[MUX1_FOR_1 + 7], frames);
	end(&call);
}

TEST(the_reverse_counters_hold_the_frames_that_went_on_the_air)
{
	const struct message handoff =
		hard_direction((struct hard_parameters){ .frame_offset = 7, .num_preamble = 3 });
	struct call call;

	begin(&call, bypassing);
	tell_order(&call, (struct order){ ORDER_OPTION_RESPONSE, .service_option = MSO });
	for (int i = 0; i < 30; i++) {
		tell_order(&call, (struct order){ .code = ORDER_PILOT_REQUEST });
	}
	call.faded = true;
	exchange(&call, 20);
	call.faded = false;
	tell(&call, handoff);
	exchange(&call, 12);
	tell_order(&call, (struct order){ .code = ORDER_RELEASE });
	assert_int_equal(status_of(&call.bench).state, MS_ST_PILOT);
	assert_true(call.heard[1] && call.heard[5] && call.heard[8]);
	for (unsigned i = 0; i < MUX1_CATEGORIES; i++) {
		assert_int_equal(statistics_of(&call)[MUX1_REV_1 + i], call.heard[i + 1]);
	}
	end(&call);
}

/* The report that this draws asks for an acknowledgment, and the request itself does not. */
static void ask_for_report(struct call *call)
{
	traffic_queue(&call->traffic,
		      &(struct message){ MESSAGE_ORDER, .order.code = ORDER_PILOT_REQUEST });
	exchange(call, 1);
}

TEST(layer_2_counts_each_sending_and_the_failure_that_ends_a_call)
{
	static const uint32_t ids[] = { LAYER2_RTC1, LAYER2_RTC1 + 1, LAYER2_RTC3, LAYER2_RTC5,
					LAYER2_RTC6 };
	/* Four reports with so many resendings, and the acknowledgments of two orders. */
	static const unsigned resent[] = { 0, 0, 1, 2 };
	static const uint64_t expected[] = { 4, 2, 1, 0, 2 };
	struct message retrieve = { MESSAGE_RETRIEVE, .parameters.count = ARRAY_SIZE(ids) };
	struct call call;

	begin(&call, bypassing);
	tell_order(&call, (struct order){ ORDER_OPTION_RESPONSE, .service_option = MSO });
	for (size_t i = 0; i < ARRAY_SIZE(resent); i++) {
		ask_for_report(&call);
		/* The acknowledgment is kept back. T1m is 20 frames. */
		feed(&call, null_traffic, 20 * resent[i] + 10);
		exchange(&call, 40);
	}
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		retrieve.parameters.items[i].id = ids[i];
	}
	tell(&call, retrieve);
	assert_int_equal(call.answer.kind, MESSAGE_PARAMETERS);
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		assert_int_equal(call.answer.parameters.items[i].value, expected[i]);
	}

	ask_for_report(&call);
	feed(&call, null_traffic, 400);
	assert_int_equal(status_of(&call.bench).state, MS_ST_PILOT);
	assert_int_equal(statistics_of(&call)[LAYER2_RTC3], 2);
	assert_int_equal(statistics_of(&call)[LAYER2_RTC3 + 1], 0);
	assert_int_equal(statistics_of(&call)[LAYER2_RTC5], 1);
	assert_int_equal(statistics_of(&call)[LAYER2_RTC6], 2);
	end(&call);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_forward_frame_goes_to_the_counter_of_its_type),
		cmocka_unit_test(
			forward_frames_count_from_when_the_transmitter_is_on_to_the_end_of_the_call),
		cmocka_unit_test(the_reverse_counters_hold_the_frames_that_went_on_the_air),
		cmocka_unit_test(layer_2_counts_each_sending_and_the_failure_that_ends_a_call),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
