#include "engines/service/mso_counters.h"
#include "proto/counter_record.h"
#include "tests/unit/engines/cell/bench.h"

static void assert_event(struct bench *bench, enum cell_event_kind kind)
{
	struct cell_event event;

	assert_true(roster_event(&bench->board->roster, &event));
	assert_int_equal(event.kind, kind);
	assert_int_equal(event.mobile.esn, ESN);
}

TEST(each_overhead_message_comes_within_t1b_however_busy_the_channel_is)
{
	static const enum common_kind kinds[] = { COMMON_SYSTEM_PARAMETERS,
						  COMMON_ACCESS_PARAMETERS,
						  COMMON_EXTENDED_NEIGHBOR_LIST,
						  COMMON_CHANNEL_LIST, COMMON_EXTENDED_PARAMETERS };

	for (unsigned rate = 4800; rate <= 9600; rate *= 2) {
		struct bench *bench = bench_new(
			&(struct cell_settings){ 22, 7, 300, 1, 50, .paging_rate = rate });

		for (uint32_t i = 0; i < 400; i++) {
			struct common_message message =
				access_message(COMMON_REGISTRATION, 1 + i, 6, 0);

			probe(bench->board, &message);
			wait_frames(bench, 1);
		}
		for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
			assert_true(bench->counts[kinds[i]] >= 400 / 64);
			assert_in_range(bench->longest_gaps[kinds[i]], 1, 64);
			assert_int_equal(bench->heard[kinds[i]].overhead.pilot_pn, 300);
		}
		assert_int_equal(bench->heard[COMMON_CHANNEL_LIST].overhead.channels.cdma_freq[0],
				 50);
		/* The register is bounded, and turns the rest away. */
		assert_int_equal(bench->board->roster.count, CELL_MAX_MOBILES);
		assert_int_equal(bench->board->counts.rejections, 400 - CELL_MAX_MOBILES);
		bench_free(bench);
	}
}

TEST(a_repeated_registration_is_acknowledged_again_and_counts_once)
{
	for (unsigned revision = 1; revision <= 6; revision++) {
		struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

		send_access(bench, COMMON_REGISTRATION, revision, 5, 0);

		struct directed_record first = *last_record(bench, COMMON_PAGING_ORDER);

		assert_true(first.valid_ack && first.ack_seq == 5 && first.address.esn == ESN);
		send_access(bench, COMMON_REGISTRATION, revision, 5, 0);
		assert_int_equal(bench->counts[COMMON_PAGING_ORDER], 2);
		assert_int_equal(last_record(bench, COMMON_PAGING_ORDER)->msg_seq, first.msg_seq);
		assert_int_equal(bench->board->counts.registrations, 1);
		send_access(bench, COMMON_REGISTRATION, revision, 6, 0);
		assert_int_not_equal(last_record(bench, COMMON_PAGING_ORDER)->msg_seq,
				     first.msg_seq);
		assert_event(bench, CELL_REGISTERED);
		assert_int_equal(bench->board->roster.events.size, 0);
		bench_free(bench);
	}
}

TEST(every_kind_of_registration_registers_but_that_of_a_power_down)
{
	struct common_message message = access_message(COMMON_REGISTRATION, ESN, 6, 0);
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

	for (uint32_t type = REGISTRATION_TIMER; type <= REGISTRATION_DISTANCE; type++) {
		message.access.reg_type = type;
		probe(bench->board, &message);
		assert_int_equal(bench->board->roster.count, type != REGISTRATION_POWER_DOWN);
		message.access.reg_type = REGISTRATION_POWER_DOWN;
		probe(bench->board, &message);
		assert_int_equal(bench->board->roster.count, 0);
		if (type != REGISTRATION_POWER_DOWN) {
			assert_event(bench, CELL_REGISTERED);
			assert_event(bench, CELL_POWERED_DOWN);
		}
		assert_int_equal(bench->board->roster.events.size, 0);
	}
	wait_frames(bench, 40);
	assert_int_equal(bench->counts[COMMON_PAGING_ORDER], 14);
	bench_free(bench);
}

TEST(an_origination_that_no_run_awaits_registers_and_is_turned_away)
{
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

	send_access(bench, COMMON_ORIGINATION, 3, 0, 2);
	assert_event(bench, CELL_REGISTERED);
	assert_int_equal(last_record(bench, COMMON_PAGING_ORDER)->order.code, ORDER_REORDER);
	bench_free(bench);
}

TEST(a_silent_mobile_is_ordered_to_register_and_then_expires)
{
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

	send_access(bench, COMMON_REGISTRATION, 6, 0, 0);
	assert_event(bench, CELL_REGISTERED);
	/* 2^(REG_PRD / 4) x 80 ms. */
	wait_frames(bench, 4 << bench->heard[COMMON_SYSTEM_PARAMETERS].overhead.system.reg_prd / 4);
	assert_int_equal(bench->counts[COMMON_PAGING_ORDER], 1);
	wait_frames(bench, 600);

	const struct order *order = &last_record(bench, COMMON_PAGING_ORDER)->order;

	assert_true(order->code == ORDER_REGISTRATION && order->ordq == ORDQ_REGISTRATION_REQUEST);
	/* The slot's page tells the mobile to stay awake for it. */
	assert_int_equal(bench->frames[COMMON_GENERAL_PAGE], bench->frames[COMMON_PAGING_ORDER]);
	assert_int_equal(bench->heard[COMMON_GENERAL_PAGE].page.class_0_done, 0);
	assert_int_equal(bench->board->roster.count, 1);
	wait_frames(bench, 400);
	assert_event(bench, CELL_EXPIRED);
	bench_free(bench);
}

TEST(after_an_interruption_the_cell_has_another_zone)
{
	struct bench *bench = assigned(SAMPLES(""), 6, COMMON_PAGE_RESPONSE, 54);
	struct overhead_message before = bench->heard[COMMON_SYSTEM_PARAMETERS].overhead;
	const struct overhead_message *after = &bench->heard[COMMON_SYSTEM_PARAMETERS].overhead;

	switchboard_interrupt(bench->board, "the cable came off");
	assert_int_equal(run_status(bench->run), RUN_INTERRUPTED);
	assert_string_equal(run_reason(bench->run), "the cable came off");
	assert_event(bench, CELL_REGISTERED);
	assert_event(bench, CELL_EXPIRED);
	wait_frames(bench, 64);
	assert_int_not_equal(after->sequence, before.sequence);
	assert_int_not_equal(after->system.reg_zone, before.system.reg_zone);
	bench_free(bench);
}

TEST(a_mobile_that_is_not_listed_is_rejected_and_leaves_no_trace)
{
	struct cell_settings settings = CELL_DEFAULT_SETTINGS;
	struct common_message stranger = access_message(COMMON_REGISTRATION, 0x80123456, 6, 3);
	struct error error;

	settings.mobiles[settings.mobile_count++] = ESN;

	struct bench *bench = bench_new(&settings);

	dial(bench, SAMPLES(""));
	wait_frames(bench, 64);

	uint64_t told = call_transcript(bench->handset.call)->count;

	probe(bench->board, &stranger);
	wait_frames(bench, 8);

	const struct directed_record *answer = last_record(bench, COMMON_PAGING_ORDER);

	assert_true(answer->valid_ack && answer->ack_seq == 3 && answer->address.esn == 0x80123456);
	assert_int_equal(answer->order.ordq, ORDQ_REGISTRATION_REJECTED);
	assert_int_equal(bench->board->roster.count + bench->board->roster.events.size, 0);
	assert_int_equal(call_transcript(bench->handset.call)->count, told);
	assert_null(switchboard_dial(bench->board, &(struct call_settings){ .esn = 0x80123456 },
				     &error));
	bench_free(bench);
}

TEST(a_page_comes_in_each_of_the_mobiles_slots_with_one_number)
{
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);
	uint32_t slot = identity_hash((uint32_t)imsi_of(ESN).s, HASH_SLOT, 2048);
	const struct page_record *record = bench->heard[COMMON_GENERAL_PAGE].page.records;

	send_access(bench, COMMON_REGISTRATION, 6, 0, 0);
	dial(bench, SAMPLES(""));
	wait_frames(bench, 64);

	uint32_t number = record->msg_seq;

	wait_frames(bench, 128);
	assert_int_equal(bench->counts[COMMON_GENERAL_PAGE], 3);
	assert_int_equal(bench->frames[COMMON_GENERAL_PAGE] / 4 % 16, slot % 16);
	assert_true(record->msg_seq == number && record->service_option == 54 &&
		    record->imsi.s == imsi_of(ESN).s);
	bench_free(bench);
}

TEST(the_assignment_is_that_of_the_mobiles_revision)
{
	for (unsigned revision = 1; revision <= 6; revision++) {
		struct bench *bench =
			assigned(SAMPLES(", \"frame-offset\": 11, \"service\": \"loopback\""),
				 revision, COMMON_PAGE_RESPONSE, revision < 6 ? 2 : 55);
		enum common_kind kind =
			revision < 6 ? COMMON_CHANNEL_ASSIGNMENT : COMMON_EXTENDED_ASSIGNMENT;
		const struct directed_record *record = last_record(bench, kind);

		assert_int_equal(bench->heard[COMMON_GENERAL_PAGE].page.records->service_option,
				 revision < 6 ? 2 : 55);
		assert_true(record->valid_ack && record->ack_seq == 1);
		assert_int_equal(record->assignment.mode, revision < 3 ? 0 : 4);
		assert_int_equal(record->assignment.bypass_alert_answer, revision >= 3);
		assert_int_equal(record->assignment.frame_offset, 11);
		assert_int_equal(record->assignment.pilots[0].code_chan, 8);
		assert_clean_run(bench);
		assert_int_equal(count_sent(bench, MESSAGE_SERVICE_CONNECT, 0), revision >= 3);
		assert_int_equal(count_sent(bench, MESSAGE_ORDER, ORDER_OPTION_RESPONSE),
				 revision < 3);
		assert_int_equal(count_sent(bench, MESSAGE_ALERT, 0), revision < 3);
		bench_free(bench);
	}
}

TEST(a_mobile_that_dials_another_option_is_talked_round)
{
	for (unsigned revision = 2; revision <= 6; revision += 2) {
		struct bench *bench = assigned(SAMPLES(", \"origin\": \"mobile\""), revision,
					       COMMON_ORIGINATION, 32768);

		assert_int_equal(bench->counts[COMMON_GENERAL_PAGE], 0);
		/* It has missed the assignment, and gets the same channel again. */
		send_access(bench, COMMON_ORIGINATION, revision, 1, 32768);
		assert_clean_run(bench);
		assert_int_equal(count_sent(bench, MESSAGE_SERVICE_REQUEST, 0), revision > 2);
		assert_int_equal(count_sent(bench, MESSAGE_ORDER, ORDER_OPTION_REQUEST),
				 revision == 2);
		assert_int_equal(call_setup_figures(bench->handset.call).probes, 2);
		bench_free(bench);
	}
}

/* TDSO's random activity runs from the connection on, so the ends must agree on its frame. */
TEST(a_connection_that_comes_after_its_action_time_is_made_again)
{
	for (unsigned revision = 2; revision <= 6; revision += 4) {
		struct bench *bench =
			assigned(SAMPLES(", \"service\": \"tdso\", \"markov\": \"5:95\""), revision,
				 COMMON_PAGE_RESPONSE, 32);

		bench->handset.tuned = true;
		while (bench->handset.call->bs.state != BS_ST_CONNECTING) {
			wait_frames(bench, 1);
		}
		bench->handset.lose[LINK_FORWARD] = 40;
		finish(bench);
		assert_int_equal(run_status(bench->run), RUN_COMPLETE);
		assert_null(run_mismatch(bench->run));
		assert_int_equal(bench->handset.call->bs.connections, 2);
		bench_free(bench);
	}
}

static void assert_failure(struct bench *bench, const char *reason)
{
	assert_int_equal(finish(bench), RUN_FAILED);
	assert_contains(run_reason(bench->run), reason);
	bench_free(bench);
}

TEST(a_call_that_fails_says_how_far_it_got)
{
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

	dial(bench, SAMPLES(""));
	assert_failure(bench, "did not register within 30 s: no probe heard");

	bench = bench_new(&CELL_DEFAULT_SETTINGS);
	dial(bench, SAMPLES(""));
	send_access(bench, COMMON_REGISTRATION, 6, 0, 0);
	switchboard_access(bench->board, 0, NULL, 0);
	assert_failure(bench, "no Page Response Message within 30 s: the cell heard 1 probe that");
	assert_failure(assigned(SAMPLES(", \"origin\": \"mobile\""), 6, COMMON_REGISTRATION, 0),
		       "registered, but no Origination Message");
	assert_failure(assigned(SAMPLES(""), 6, COMMON_PAGE_RESPONSE, 0),
		       "refused service option 54");
	assert_failure(assigned(SAMPLES(", \"rc\": 2"), 2, COMMON_PAGE_RESPONSE, 54), "use rc 1");
	assert_failure(assigned(SAMPLES(""), 6, COMMON_PAGE_RESPONSE, 54),
		       "assigned, but no preamble");

	bench = assigned(SAMPLES(""), 6, COMMON_PAGE_RESPONSE, 54);
	bench->handset =
		(struct handset){ bench->handset.call, .tuned = true, .lose = { 0, 1000 } };
	assert_failure(bench, "a preamble, but no acknowledgment on the traffic channel");
}

static bool claim_errors_as_signalling(enum link_id link, struct message *message)
{
	uint64_t sent[MSO_SENT_COUNTERS];
	struct control_record *record = &message->control.record;

	if (link == LINK_REVERSE && message->kind == MESSAGE_CONTROL &&
	    counter_record_is(record, record->data[0], MSO_VECTOR_SENT) &&
	    counter_record_decode(record, sent, MSO_SENT_COUNTERS)) {
		sent[mso_sent_index(RATE_FULL, MSO_SENT_WHOLE)] -= 40;
		sent[mso_sent_index(RATE_FULL, MSO_SENT_BLANKED)] += 40;
		counter_record_encode(record, record->data[0], MSO_VECTOR_SENT, sent,
				      MSO_SENT_COUNTERS);
	}
	return true;
}

TEST(a_mobile_cannot_pass_its_reverse_errors_off_as_signalling)
{
	struct bench *bench = assigned(
		SAMPLES(", \"mode\": \"full\", \"erase-every\": 12, \"link\": \"reverse\""), 6,
		COMMON_PAGE_RESPONSE, 54);

	bench->handset.tuned = true;
	wait_frames(bench, 2);
	mobile_traffic(bench->handset.mobile)->filter = claim_errors_as_signalling;
	finish(bench);
	assert_non_null(run_mismatch(bench->run));
	assert_contains(run_mismatch(bench->run), "as signalling, of which the base station saw");
	bench_free(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			each_overhead_message_comes_within_t1b_however_busy_the_channel_is),
		cmocka_unit_test(a_repeated_registration_is_acknowledged_again_and_counts_once),
		cmocka_unit_test(every_kind_of_registration_registers_but_that_of_a_power_down),
		cmocka_unit_test(an_origination_that_no_run_awaits_registers_and_is_turned_away),
		cmocka_unit_test(a_silent_mobile_is_ordered_to_register_and_then_expires),
		cmocka_unit_test(after_an_interruption_the_cell_has_another_zone),
		cmocka_unit_test(a_mobile_that_is_not_listed_is_rejected_and_leaves_no_trace),
		cmocka_unit_test(a_page_comes_in_each_of_the_mobiles_slots_with_one_number),
		cmocka_unit_test(the_assignment_is_that_of_the_mobiles_revision),
		cmocka_unit_test(a_mobile_that_dials_another_option_is_talked_round),
		cmocka_unit_test(a_connection_that_comes_after_its_action_time_is_made_again),
		cmocka_unit_test(a_call_that_fails_says_how_far_it_got),
		cmocka_unit_test(a_mobile_cannot_pass_its_reverse_errors_off_as_signalling),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
