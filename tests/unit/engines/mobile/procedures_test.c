#include "tests/unit/engines/mobile/bench.h"

#define MSO 54

static void assert_left_by(const struct bench *bench, enum ms_state state, const char *cause)
{
	assert_int_equal(status_of(bench).state, state);
	assert_contains(status_of(bench).cause, cause);
}

/* It makes no probe for so long. */
static void assert_rests(struct bench *bench, int64_t frames)
{
	const uint64_t probes = status_of(bench).probes;

	run(bench, frames);
	assert_int_equal(status_of(bench).probes, probes);
}

TEST(system_time_comes_from_the_sync_channel)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	synchronize(&bench);

	const struct ms_tuning *tuning = procedures_tuning(bench.mobile);

	/* The message began at chip 0 of pilot time, and three superframes before it ended. */
	assert_true(tuning->timed);
	assert_int_equal(tuning->time_chips, (bench.frame - 12) * 24576 + 64 * PILOT_PN);
	assert_int_equal(tuning->channel.walsh, 1);
	assert_int_equal(tuning->channel.pilot_pn, PILOT_PN);
	bench_close(&bench);
}

TEST(a_sync_channel_of_no_use_starts_a_new_search)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ .revision = 3 });
	bench.sync.min_p_rev = 4;
	synchronize(&bench);
	assert_left_by(&bench, MS_ST_PILOT, "MIN_P_REV");

	bench.sync.min_p_rev = 3;
	bench.sync.lc_state ^= 1;
	procedures_hear_pilot(bench.mobile, -7, 0);
	say(&bench, &(struct common_message){ COMMON_SYNC_MESSAGE, .sync = bench.sync });
	assert_left_by(&bench, MS_ST_PILOT, "LC_STATE");

	procedures_hear_pilot(bench.mobile, -7, 0);
	assert_int_equal(run_until(&bench, MS_ST_PILOT), 50);

	const unsigned searches = procedures_tuning(bench.mobile)->searches;

	run(&bench, 750);
	assert_int_equal(procedures_tuning(bench.mobile)->searches, searches + 1);
	bench_close(&bench);
}

TEST(its_revision_and_the_cells_choose_the_layout)
{
	for (unsigned revision = 1; revision <= 6; revision++) {
		for (uint32_t cell = 5; cell <= 6; cell++) {
			struct bench bench;

			bench_open(&bench, (struct ms_settings){ .revision = revision });
			bench.sync.p_rev = 5;
			bench.extended.p_rev = cell;
			camp(&bench);
			assert_int_equal(bench.probe.access.cdma2000, revision == 6 && cell == 6);
			assert_int_equal(bench.probe.access.mob_p_rev, revision);
			assert_int_equal(bench.probe.access.msg_seq, 0);
			assert_int_equal(bench.probe.access.address.esn, ESN);
			assert_int_equal(bench.probe.access.address.imsi.s,
					 imsi_s_of_number(NUMBER));
			assert_true(status_of(&bench).registered);
			bench_close(&bench);
		}
	}
}

TEST(it_makes_no_access_until_it_has_every_promised_message)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	bench.system.promised[PROMISE_EXT_NGHBR_LIST] = 1;
	bench.system.promised[PROMISE_EXT_CHAN_LIST] = 1;
	synchronize(&bench);
	assert_rests(&bench, 500);
	bench.schedule[2] = COMMON_EXTENDED_NEIGHBOR_LIST;
	assert_rests(&bench, 500);
	assert_int_equal(status_of(&bench).state, MS_ST_OVERHEAD);
	bench.schedule[bench.scheduled++] = COMMON_EXTENDED_CHANNEL_LIST;
	assert_int_equal(registers(&bench), REGISTRATION_POWER_UP);
	bench_close(&bench);
}

TEST(it_hashes_to_a_paging_channel_and_returns_if_that_is_silent)
{
	unsigned seen = 0;

	for (uint64_t number = NUMBER; number < NUMBER + 24; number++) {
		const uint32_t key = (uint32_t)imsi_s_of_number(number);
		const unsigned own = 1 + identity_hash(key, HASH_PAGING_CHANNEL, 3);
		struct bench bench;

		bench_open(&bench, (struct ms_settings){ .number = number });
		bench.system.page_chan = 3;
		bench.paging_channels = 2;
		camp(&bench);
		assert_int_equal(status_of(&bench).paging_channel, own == 3 ? 1 : own);
		assert_int_equal(bench.reverse.channel.mask,
				 is95_access_mask(0, own == 3 ? 1 : own, 77, PILOT_PN));
		seen |= 1U << own;
		bench_close(&bench);
	}
	assert_int_equal(seen, 0xE);
}

TEST(it_sleeps_but_for_its_slot_and_the_frame_before)
{
	const int64_t slot = identity_hash((uint32_t)imsi_s_of_number(NUMBER), HASH_SLOT, 2048);
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	run(&bench, CYCLE_FRAMES);
	for (int i = 0; i < 10 * CYCLE_FRAMES; i++) {
		const int64_t place = (bench.frame + 1 - 4 * slot) % CYCLE_FRAMES;

		assert_int_equal(status_of(&bench).asleep, place > 1);
		step(&bench);
	}
	bench_close(&bench);
}

TEST(three_silent_seconds_lose_the_cell_and_it_registers_on_its_return)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	run(&bench, CYCLE_FRAMES);
	bench.paging_channels = 0;
	bench.listened = 0;
	run_until(&bench, MS_ST_PILOT);
	assert_in_range(bench.listened, 148, 150);
	assert_left_by(&bench, MS_ST_PILOT, "loss of the paging channel");
	assert_false(status_of(&bench).registered);
	bench.paging_channels = 1;
	camp(&bench);
	bench_close(&bench);
}

/* RESCAN sends it back to the pilot. */
static void rescan(struct bench *bench)
{
	struct common_message message = overhead_of(bench, COMMON_SYSTEM_PARAMETERS);

	message.overhead.system.rescan = 1;
	say(bench, &message);
	assert_left_by(bench, MS_ST_PILOT, "RESCAN");
}

TEST(it_keeps_overhead_and_registration_unless_system_time_jumps)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	rescan(&bench);
	run(&bench, 500);
	synchronize(&bench);
	assert_true(run_until(&bench, MS_ST_IDLE) <= 4);
	assert_rests(&bench, 500);
	rescan(&bench);
	bench.frame -= 1000;
	camp(&bench);
	bench_close(&bench);
}

TEST(overhead_that_it_has_not_heard_of_for_ten_minutes_is_read_again)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	rescan(&bench);
	/* A pilot alone keeps it from giving the cell up for that long. */
	for (int second = 0; second <= 600; second++) {
		procedures_hear_pilot(bench.mobile, -7, 0);
		run(&bench, 50);
	}
	synchronize(&bench);
	assert_true(run_until(&bench, MS_ST_IDLE) > 12);
	assert_true(status_of(&bench).registered);
	bench_close(&bench);
}

TEST(it_registers_in_a_new_zone_but_not_in_one_that_it_remembers)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	bench.system.total_zones = 2;
	camp(&bench);
	bench.system.reg_zone++;
	bench.config_seq++;
	assert_int_equal(registers(&bench), REGISTRATION_ZONE);
	bench.system.reg_zone--;
	bench.config_seq++;
	/* ZONE_TIMER 0 is a minute. */
	assert_rests(&bench, 2990);
	assert_true(run_until(&bench, MS_ST_UPDATE) <= 10);
	assert_int_equal(registers(&bench), REGISTRATION_ZONE);
	bench_close(&bench);
}

TEST(another_network_is_a_change_of_parameters)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	bench.system.parameter_reg = 1;
	camp(&bench);
	bench.system.nid++;
	bench.config_seq++;
	assert_int_equal(registers(&bench), REGISTRATION_PARAMETER);
	assert_rests(&bench, 500);
	bench_close(&bench);
}

TEST(the_registration_timer_starts_again_with_any_call)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	bench.system.reg_prd = 35; /* 430 slots */
	camp(&bench);
	assert_int_equal(run_until(&bench, MS_ST_UPDATE), 1720);
	assert_int_equal(registers(&bench), REGISTRATION_TIMER);
	run(&bench, 1000);
	procedures_originate(bench.mobile, MSO);
	next_probe(&bench, COMMON_ORIGINATION);
	order(&bench, ORDER_REORDER, 0);
	assert_left_by(&bench, MS_ST_IDLE, "refusal");
	assert_int_equal(run_until(&bench, MS_ST_UPDATE), 1720);
	bench_close(&bench);
}

TEST(it_registers_on_order_and_notes_a_rejection)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	order(&bench, ORDER_REGISTRATION, ORDQ_REGISTRATION_REQUEST);
	assert_int_equal(next_probe(&bench, COMMON_REGISTRATION).reg_type, REGISTRATION_ORDERED);
	assert_int_equal(bench.probe.access.msg_seq, 1);
	order(&bench, ORDER_REGISTRATION, ORDQ_REGISTRATION_REJECTED);
	assert_left_by(&bench, MS_ST_IDLE, "refusal");
	assert_false(status_of(&bench).registered);
	assert_rests(&bench, 500);
	bench_close(&bench);
}

TEST(it_registers_at_power_down_if_the_cell_asks)
{
	for (uint32_t asks = 0; asks < 2; asks++) {
		struct bench bench;

		bench_open(&bench, (struct ms_settings){ 0 });
		bench.system.power_down_reg = asks;
		camp(&bench);
		run(&bench, 100);
		procedures_power_down(bench.mobile);
		if (asks) {
			assert_int_equal(registers(&bench), REGISTRATION_POWER_DOWN);
		}
		assert_int_equal(status_of(&bench).state, MS_ST_OFF);
		assert_rests(&bench, 100);
		bench_close(&bench);
	}
}

TEST(it_acknowledges_and_rejects_on_the_access_channel_but_drops_a_repeat)
{
	const struct directed_record audit = { .ack_req = 1, .order.code = ORDER_AUDIT };
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	bench.msg_seq = 5;
	direct(&bench, COMMON_PAGING_ORDER, audit);

	struct access_message answer = next_probe(&bench, COMMON_ACCESS_ORDER);

	assert_int_equal(answer.order.code, ORDER_ACKNOWLEDGMENT);
	assert_true(answer.valid_ack && answer.ack_seq == 5 && answer.ack_type == ADDRESS_ESN);
	bench.msg_seq = 5;
	direct(&bench, COMMON_PAGING_ORDER, audit);
	assert_int_equal(status_of(&bench).state, MS_ST_IDLE);
	assert_rests(&bench, T4M);

	bench.msg_seq = 5;
	direct(&bench, COMMON_PAGING_ORDER,
	       (struct directed_record){ .ack_req = 1, .order = { 18, 3 } });
	answer = next_probe(&bench, COMMON_ACCESS_ORDER);
	assert_true(answer.order.code == ORDER_REJECT && answer.order.ordq == REJECT_UNKNOWN);
	assert_true(answer.order.rejected_code == 18 && answer.order.rejected_ordq == 3);
	bench_close(&bench);
}

TEST(a_page_is_answered_once_and_the_wait_for_a_channel_ends)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	page(&bench, 6, MSO);

	const struct access_message response = next_probe(&bench, COMMON_PAGE_RESPONSE);

	assert_true(response.valid_ack && response.ack_seq == 6);
	assert_int_equal(response.service_option, MSO);
	order(&bench, ORDER_RELEASE, 0);
	page(&bench, 6, MSO);
	assert_rests(&bench, 200);

	page(&bench, 7, 32768);
	assert_int_equal(next_probe(&bench, COMMON_PAGE_RESPONSE).service_option, 0);
	order(&bench, ORDER_ACKNOWLEDGMENT, 0);
	assert_int_equal(run_until(&bench, MS_ST_IDLE), 600);
	bench_close(&bench);
}

TEST(an_access_waits_for_new_access_parameters_and_no_longer_than_four_seconds)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	camp(&bench);
	bench.acc_seq++;
	bench.access.init_pwr = 31;
	page(&bench, 0, MSO);
	next_probe(&bench, COMMON_PAGE_RESPONSE);
	assert_int_equal(bench.reverse.power_db, -1);
	order(&bench, ORDER_RELEASE, 0);

	bench.acc_seq++;
	bench.schedule[1] = COMMON_CHANNEL_LIST;
	procedures_originate(bench.mobile, MSO);
	assert_int_equal(run_until(&bench, MS_ST_PILOT), 200);
	bench_close(&bench);
}

TEST(unanswered_probes_end_in_a_new_search)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ 0 });
	synchronize(&bench);
	next_probe(&bench, COMMON_REGISTRATION);
	/* The acknowledgment of another message is none. */
	bench.probe.access.msg_seq++;
	order(&bench, ORDER_ACKNOWLEDGMENT, 0);
	run_until(&bench, MS_ST_PILOT);
	assert_int_equal(status_of(&bench).probes, 6);
	assert_left_by(&bench, MS_ST_PILOT, "without an answer");
	camp(&bench);
	bench_close(&bench);
}

TEST(it_redials_after_an_idle_second)
{
	struct bench bench;

	bench_open(&bench, (struct ms_settings){ .redial = MSO });
	camp(&bench);
	for (int i = 0; i < 2; i++) {
		assert_int_equal(run_until(&bench, MS_ST_UPDATE), 50);
		assert_int_equal(next_probe(&bench, COMMON_ORIGINATION).service_option, MSO);
		order(&bench, ORDER_REORDER, 0);
	}
	bench_close(&bench);
}

TEST(an_idle_mobile_moves_to_a_neighbor_that_is_3_db_stronger)
{
	for (uint32_t config = 0; config <= 3; config += 3) {
		struct bench bench;

		bench_open(&bench, (struct ms_settings){ 0 });
		synchronize(&bench);
		registers(&bench);
		run_until(&bench, MS_ST_IDLE);

		struct common_message list = overhead_of(&bench, COMMON_NEIGHBOR_LIST);

		bench.system.t_drop = 32;
		say(&bench,
		    (struct common_message[]){ overhead_of(&bench, COMMON_SYSTEM_PARAMETERS) });
		list.overhead.neighbors =
			(struct neighbor_list){ 4, 1, { { config, .pilot_pn = 300 } } };
		say(&bench, &list);
		procedures_measure(bench.mobile, PILOT_PN, 0.05, 0, true);
		procedures_measure(bench.mobile, 300, 0.099, 0, false);
		procedures_tick(bench.mobile, bench.frame++);
		assert_int_equal(status_of(&bench).state, MS_ST_IDLE);
		procedures_measure(bench.mobile, 300, 0.101, 0, false);
		procedures_tick(bench.mobile, bench.frame++);
		assert_int_equal(status_of(&bench).state, config ? MS_ST_PILOT : MS_ST_OVERHEAD);
		assert_int_equal(procedures_tuning(bench.mobile)->channel.pilot_pn,
				 config ? 0 : 300);
		bench_close(&bench);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(system_time_comes_from_the_sync_channel),
		cmocka_unit_test(a_sync_channel_of_no_use_starts_a_new_search),
		cmocka_unit_test(its_revision_and_the_cells_choose_the_layout),
		cmocka_unit_test(it_makes_no_access_until_it_has_every_promised_message),
		cmocka_unit_test(it_hashes_to_a_paging_channel_and_returns_if_that_is_silent),
		cmocka_unit_test(it_sleeps_but_for_its_slot_and_the_frame_before),
		cmocka_unit_test(three_silent_seconds_lose_the_cell_and_it_registers_on_its_return),
		cmocka_unit_test(it_keeps_overhead_and_registration_unless_system_time_jumps),
		cmocka_unit_test(overhead_that_it_has_not_heard_of_for_ten_minutes_is_read_again),
		cmocka_unit_test(it_registers_in_a_new_zone_but_not_in_one_that_it_remembers),
		cmocka_unit_test(another_network_is_a_change_of_parameters),
		cmocka_unit_test(the_registration_timer_starts_again_with_any_call),
		cmocka_unit_test(it_registers_on_order_and_notes_a_rejection),
		cmocka_unit_test(it_registers_at_power_down_if_the_cell_asks),
		cmocka_unit_test(
			it_acknowledges_and_rejects_on_the_access_channel_but_drops_a_repeat),
		cmocka_unit_test(a_page_is_answered_once_and_the_wait_for_a_channel_ends),
		cmocka_unit_test(
			an_access_waits_for_new_access_parameters_and_no_longer_than_four_seconds),
		cmocka_unit_test(an_idle_mobile_moves_to_a_neighbor_that_is_3_db_stronger),
		cmocka_unit_test(unanswered_probes_end_in_a_new_search),
		cmocka_unit_test(it_redials_after_an_idle_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
