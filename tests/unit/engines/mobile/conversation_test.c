#include "engines/call/admission.h"
#include "tests/unit/engines/mobile/call.h"

TEST(the_preamble_follows_two_good_frames_at_the_last_probes_power)
{
	struct channel_assignment assignment = bypassing;
	struct call call;

	assignment.frame_offset = 11;
	assign(&call, COMMON_CHANNEL_ASSIGNMENT, assignment);

	const struct is95_channel *forward = &procedures_tuning(call.bench.mobile)->channel;

	assert_true(forward->walsh == 9 && forward->frame_offset == 11);
	assert_int_equal(forward->mask, is95_public_mask(ESN));
	for (int i = 0; i < 10; i++) {
		call.faded = i % 2;
		exchange(&call, 1);
		assert_int_equal(call.bench.reverse.what, SEND_NOTHING);
	}
	call.faded = false;
	assert_int_equal(exchange_until(&call, MS_ST_PREAMBLE), 2);
	assert_int_equal(call.bench.reverse.what, SEND_PREAMBLE);
	assert_int_equal(call.bench.reverse.power_db, 3);
	assert_int_equal(call.bench.reverse.channel.frame_offset, 11);
	assert_in_range(exchange_until(&call, MS_ST_PILOT), 99, 100);
	assert_contains(status_of(&call.bench).cause, "preamble");
	end(&call);

	assign(&call, COMMON_CHANNEL_ASSIGNMENT, assignment);
	call.faded = true;
	assert_int_equal(exchange_until(&call, MS_ST_PILOT), 50);
	end(&call);
}

TEST(an_assignment_gives_the_radio_configurations_or_is_rejected)
{
	struct channel_assignment assignment = bypassing;
	struct page page = { 0 };
	const unsigned *rc = page.rc;
	struct call call;

	assignment.default_config = 2;
	assert_int_equal(assignment_admit(COMMON_CHANNEL_ASSIGNMENT, &assignment, &page),
			 REJECT_NONE);
	assert_true(rc[LINK_FORWARD] == 1 && rc[LINK_REVERSE] == 2);
	assignment.default_config = 4;
	assert_int_equal(assignment_admit(COMMON_CHANNEL_ASSIGNMENT, &assignment, &page),
			 REJECT_RANGE);
	assignment.ch_ind = ASSIGNED_FCH;
	assignment.for_rc = assignment.rev_rc = 2;
	assert_int_equal(assignment_admit(COMMON_EXTENDED_ASSIGNMENT, &assignment, &page),
			 REJECT_NONE);
	assert_true(rc[LINK_FORWARD] == 2 && rc[LINK_REVERSE] == 2);

	assignment.for_rc = 6;
	assignment.rev_rc = 5;
	assign(&call, COMMON_EXTENDED_ASSIGNMENT, assignment);

	const struct order order = next_probe(&call.bench, COMMON_ACCESS_ORDER).order;

	assert_true(order.code == ORDER_REJECT && order.ordq == REJECT_CAPABILITY);
	assert_int_equal(order.rejected_type, 0x15);
	end(&call);
}

TEST(a_service_is_negotiated_connected_and_released)
{
	struct call call;

	begin(&call, bypassing);

	struct message message = { MESSAGE_SERVICE_REQUEST,
				   .connect = { 3, config_of_option(&call.page, 3),
						PURPOSE_PROPOSE } };

	tell(&call, message);
	assert_int_equal(call.answer.kind, MESSAGE_SERVICE_RESPONSE);
	assert_true(call.answer.connect.sequence == 3 &&
		    call.answer.connect.purpose == PURPOSE_REJECT);
	message.connect.config = config_of_option(&call.page, 55);
	tell(&call, message);
	assert_int_equal(call.answer.connect.purpose, PURPOSE_ACCEPT);
	assert_false(status_of(&call.bench).connected);
	message.kind = MESSAGE_SERVICE_CONNECT;
	tell(&call, message);
	assert_int_equal(call.answer.kind, MESSAGE_CONNECT_COMPLETION);
	exchange(&call, 600);
	assert_true(status_of(&call.bench).connected);

	tell_order(&call, (struct order){ .code = ORDER_RELEASE });
	assert_answer(&call, ORDER_RELEASE, 0);
	assert_int_equal(status_of(&call.bench).state, MS_ST_PILOT);
	assert_true(status_of(&call.bench).registered);
	end(&call);
}

TEST(the_older_orders_connect_an_option_that_it_has)
{
	struct call call;

	begin(&call, bypassing);
	tell_order(&call, (struct order){ ORDER_OPTION_RESPONSE, .service_option = 2 });
	assert_answer(&call, ORDER_REJECT, REJECT_RANGE);
	tell_order(&call, (struct order){ ORDER_OPTION_REQUEST, .service_option = 1 });
	assert_answer(&call, ORDER_OPTION_RESPONSE, 0);
	assert_int_equal(call.answer.order.service_option, 0);
	assert_false(status_of(&call.bench).connected);
	tell_order(&call, (struct order){ ORDER_OPTION_REQUEST, .service_option = 2 });
	assert_int_equal(call.answer.order.service_option, 2);
	assert_true(status_of(&call.bench).connected);
	end(&call);
}

TEST(without_the_bypass_it_answers_an_alert_or_leaves_after_five_seconds)
{
	for (int alerts = 0; alerts < 2; alerts++) {
		struct call call;

		begin(&call,
		      (struct channel_assignment){ ASSIGN_TRAFFIC, .pilots[0].code_chan = 9 });
		tell_order(&call, (struct order){ ORDER_OPTION_RESPONSE, .service_option = MSO });
		assert_true(status_of(&call.bench).connected);
		exchange(&call, 230);
		assert_int_equal(call.answer.kind, MESSAGE_OTHER);
		if (alerts) {
			tell(&call, (struct message){ .kind = MESSAGE_ALERT });
		}
		exchange(&call, 300 * alerts + 20);
		assert_answer(&call, alerts ? ORDER_CONNECT : ORDER_RELEASE, 0);
		assert_int_equal(status_of(&call.bench).state, alerts ? MS_ST_CALL : MS_ST_PILOT);
		end(&call);
	}
}

TEST(bad_frames_cut_the_transmitter_off_and_then_end_the_call)
{
	struct call call;

	begin(&call, bypassing);
	call.faded = true;
	exchange(&call, 11);
	assert_int_equal(call.bench.reverse.what, SEND_TRAFFIC);
	exchange(&call, 1);
	assert_int_equal(call.bench.reverse.what, SEND_NOTHING);
	call.faded = false;
	exchange(&call, 2);
	assert_int_equal(call.bench.reverse.what, SEND_TRAFFIC);
	call.faded = true;
	assert_int_equal(exchange_until(&call, MS_ST_PILOT), 250);
	assert_contains(status_of(&call.bench).cause, "loss of the call");
	end(&call);
}

TEST(a_new_frame_offset_waits_for_a_boundary_and_is_followed_by_the_preamble)
{
	const struct message message =
		hard_direction((struct hard_parameters){ .frame_offset = 7, .num_preamble = 3 });

	for (int phase = 0; phase < 4; phase++) {
		char sent[13] = "";
		struct call call;

		begin(&call, bypassing);
		exchange(&call, phase);

		const struct ms_tuning *tuning = procedures_tuning(call.bench.mobile);
		const int64_t end_of_message = call.bench.frame + 1;

		traffic_queue(&call.traffic, &message);
		for (int i = 0; !tuning->channel.frame_offset; i++) {
			assert_true(i < 10);
			exchange(&call, 1);
		}
		assert_int_equal(tuning->offset_frame % 4, 0);
		assert_in_range(tuning->offset_frame - end_of_message, 4, 7);
		for (int i = 0; i < 8; i++) {
			sent[i] = "-?pt"[call.bench.reverse.what];
			assert_true(sent[i] == 't' || call.answer.kind == MESSAGE_OTHER);
			exchange(&call, 1);
		}
		assert_string_equal(sent, "---ppptt");
		assert_int_equal(call.bench.reverse.channel.frame_offset, 7);
		assert_int_equal(call.answer.kind, MESSAGE_HANDOFF_COMPLETION);
		end(&call);
	}
}

TEST(reset_l2_restarts_the_numbers_of_both_links_at_the_action_time)
{
	struct message message =
		hard_direction((struct hard_parameters){ .frame_offset = 1, .reset_l2 = 1 });
	const struct order request = { .code = ORDER_PILOT_REQUEST };
	struct call call;

	begin(&call, bypassing);
	tell_order(&call, request);

	const int64_t action = (call.bench.frame / 4 + 3) * 4;

	message.use_time = 1;
	message.action_time = action_time_of(action);
	traffic_queue(&call.traffic, &message);
	exchange(&call, (int)(action - call.bench.frame));
	traffic_reset_numbers(&call.traffic, action);
	exchange(&call, 8);
	assert_int_equal(call.answer.kind, MESSAGE_HANDOFF_COMPLETION);
	assert_true(call.answer.msg_seq == 0 && call.answer.ack_seq == 7);

	/* This has the number 0, which the mobile had seen before. */
	tell_order(&call, request);
	assert_int_equal(call.answer.kind, MESSAGE_PILOT_REPORT);
	assert_true(call.answer.msg_seq == 1 && call.answer.ack_seq == 0);
	end(&call);
}

TEST(switched_off_in_a_call_it_releases_and_waits_two_seconds_for_the_answer)
{
	for (int answers = 0; answers < 2; answers++) {
		struct call call;

		begin(&call, bypassing);
		procedures_power_down(call.bench.mobile);
		exchange(&call, 10);
		assert_answer(&call, ORDER_RELEASE, ORDQ_POWER_DOWN);
		if (answers) {
			tell_order(&call, (struct order){ .code = ORDER_RELEASE });
		}
		assert_int_equal(exchange_until(&call, MS_ST_OFF), answers ? 0 : 90);
		end(&call);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_preamble_follows_two_good_frames_at_the_last_probes_power),
		cmocka_unit_test(an_assignment_gives_the_radio_configurations_or_is_rejected),
		cmocka_unit_test(a_service_is_negotiated_connected_and_released),
		cmocka_unit_test(the_older_orders_connect_an_option_that_it_has),
		cmocka_unit_test(
			without_the_bypass_it_answers_an_alert_or_leaves_after_five_seconds),
		cmocka_unit_test(bad_frames_cut_the_transmitter_off_and_then_end_the_call),
		cmocka_unit_test(
			a_new_frame_offset_waits_for_a_boundary_and_is_followed_by_the_preamble),
		cmocka_unit_test(reset_l2_restarts_the_numbers_of_both_links_at_the_action_time),
		cmocka_unit_test(
			switched_off_in_a_call_it_releases_and_waits_two_seconds_for_the_answer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
