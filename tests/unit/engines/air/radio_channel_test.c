#include "tests/unit/engines/air/calls.h"

static double in_db(double sum, unsigned count)
{
	return 10 * log10(sum / count);
}

static void assert_no_errors(const struct tally *tally, unsigned frames)
{
	assert_in_range(tally->frames, frames, frames + 1);
	assert_int_equal(tally->errors, 0);
}

TEST(a_call_works_at_any_frame_offset_round_trip_scale_and_lead)
{
	static const struct {
		unsigned rc, frame_offset, delay, lead;
		double power_db;
	} cases[] = { { 1, 0, 0, 1, 0 },
		      { 2, 15, 4 * 117, 1, -80 },
		      { 1, 7, 201, 40, 80 },
		      { 3, 9, 4 * 117, 1, -80 },
		      { 5, 0, 33, 40, 80 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct calls *calls = calls_new(cases[i].lead);
		struct handset *handset =
			calls_add(calls, cases[i].rc, cases[i].frame_offset, true);

		handset->variable = true;
		handset->delay = cases[i].delay;
		handset->power_db = cases[i].power_db;
		calls_run(calls, PREAMBLE_FRAMES + 1);
		calls_run(calls, 16);
		assert_no_errors(&handset->forward, 16);
		assert_no_errors(&handset->reference, 16);
		assert_no_errors(&handset->heard, 16);
		assert_float_equal(handset->least_db, cases[i].power_db, 4.5);
		assert_float_equal(handset->most_db, cases[i].power_db, 4.5);
		assert_float_equal(in_db(handset->heard.sent, 16), 0, 1.5);
		assert_float_equal(calls->forward_energy / (16 * IS95_GROUPS), 1, 0.03);
		calls_free(calls);
	}
}

TEST(another_mobiles_gated_groups_are_not_taken_for_a_higher_rate)
{
	struct calls *calls = calls_new(1);

	calls_add(calls, 1, 0, false)->variable = true;
	calls_add(calls, 1, 0, false)->variable = true;
	calls_run(calls, PREAMBLE_FRAMES + 1);
	calls_run(calls, 48);
	assert_no_errors(&calls->handsets[0].heard, 48);
	assert_no_errors(&calls->handsets[1].heard, 48);
	calls_free(calls);
}

TEST(sixteen_calls_are_brought_to_one_level_and_share_a_carrier_of_constant_power)
{
	heavy();
	struct calls *calls = calls_new(1);

	for (unsigned i = 0; i < MOST_CALLS; i++) {
		struct handset *handset = calls_add(calls, 1, i % 3, false);

		handset->variable = true;
		handset->delay = i % 4 * 50;
		handset->power_db = i % 3 * 3.0 - 3;
	}
	calls_run(calls, 8);
	calls_run(calls, 8);
	for (unsigned i = 0; i < MOST_CALLS; i++) {
		assert_no_errors(&calls->handsets[i].forward, 8);
		assert_no_errors(&calls->handsets[i].heard, 8);
		assert_float_equal(in_db(calls->handsets[i].heard.sent, 8), 0, 2);
	}
	assert_float_equal(calls->forward_energy / (8 * IS95_GROUPS), 1, 0.03);
	calls_free(calls);
}

/* An ideal receiver loses 40 % of the frames at 4 dB, 10 % at 4.5 dB and 0.1 % at 5.5 dB. */
TEST(a_lone_call_has_the_set_level_whatever_its_mobile_makes_of_the_bits)
{
	heavy();
	const struct air_conditions poor = conditions_at(4);
	const struct air_conditions good = conditions_at(5.7);
	struct calls *calls = calls_new(1);
	struct handset *handset = calls_add(calls, 1, 0, false);

	handset->power_db = -40;
	calls_run(calls, PREAMBLE_FRAMES + 1);
	handset->misreads = 0.2;
	cell_radio_set(calls->radio, &poor);
	calls_run(calls, 80);
	assert_in_range(handset->heard.errors, 20, 50);
	cell_radio_set(calls->radio, &good);
	calls_run(calls, 2);
	calls_run(calls, 80);
	assert_no_errors(&handset->heard, 80);
	assert_true(handset->most_db - handset->least_db > 6);
	assert_float_equal(in_db(handset->heard.received, 80), 0, 0.01);
	calls_free(calls);
}

TEST(a_lone_call_with_a_pilot_has_the_set_level_at_every_rate)
{
	const struct air_conditions conditions = conditions_at(6);
	struct calls *calls = calls_new(1);
	struct handset *handset = calls_add(calls, 3, 3, false);

	handset->variable = true;
	handset->delay = 77;
	handset->power_db = -40;
	cell_radio_set(calls->radio, &conditions);
	calls_run(calls, PREAMBLE_FRAMES + 1);
	handset->misreads = 0.2;
	calls_run(calls, 24);
	assert_no_errors(&handset->heard, 24);
	assert_true(handset->most_db - handset->least_db > 4);
	/* By the rake's own estimate. These are the rates' gains against their bit rates. */
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		assert_float_equal(in_db(handset->ebnt[rate].received, handset->ebnt[rate].frames),
				   6 - ((double[]){ 0, 0.99, 0.99, 1.56 })[rate], 0.6);
	}
	calls_free(calls);
}

TEST(a_16x_sch_and_a_call_of_rc1_share_the_reverse_stream)
{
	struct calls *calls = calls_new(1);
	struct handset *fast = calls_add(calls, 3, 0, false);
	struct handset *old = calls_add(calls, 1, 5, false);

	fast->sch = (struct traffic_code){ 16, .turbo = true };
	fast->power_db = 4;
	old->variable = true;
	calls_run(calls, PREAMBLE_FRAMES + 2);
	calls_run(calls, 12);
	assert_no_errors(&fast->heard, 12);
	assert_no_errors(&fast->sch_heard, 12);
	assert_no_errors(&old->heard, 12);
	assert_float_equal(in_db(fast->heard.sent, 12), 0, 1);
	calls_free(calls);
}

TEST(a_loud_probe_does_not_take_a_lone_calls_level)
{
	const struct air_conditions conditions = conditions_at(9);
	struct calls *calls = calls_new(1);
	struct handset *handset = calls_add(calls, 1, 0, false);

	calls_run(calls, PREAMBLE_FRAMES + 1);
	cell_radio_set(calls->radio, &conditions);
	calls_run(calls, 8 - PREAMBLE_FRAMES - 1);
	calls->preamble_power = 3;
	calls_run(calls, 8);
	assert_no_errors(&handset->heard, 8);
	assert_float_equal(in_db(handset->heard.received, 8), 0, 1.5);
	calls_free(calls);
}

TEST(the_closed_loop_finds_the_level_and_follows_slow_fading_at_either_lead)
{
	heavy();
	for (unsigned i = 0; i < 4; i++) {
		const unsigned lead = i % 2 ? 3 : 1;
		struct air_conditions conditions = conditions_at(20);
		struct calls *calls = calls_new(lead);
		struct handset *handset = calls_add(calls, i < 2 ? 1 : 3, 0, false);

		conditions.target_fer = 0.01;
		conditions.fading[LINK_REVERSE] = fading_cs0011(6, 881.52);
		calls_run(calls, PREAMBLE_FRAMES + 1);
		cell_radio_set(calls->radio, &conditions);
		calls_run(calls, 30);
		calls_run(calls, 70);
		assert_in_range(handset->heard.errors, 0, 2);
		/* The target has come down from 10 dB to a mean of 6.75 dB. RC1 measures it less
		 * well. */
		assert_float_equal(in_db(handset->heard.received, 70) + 20,
				   ((double[]){ 8, 10, 7, 7 })[i], 2);
		assert_true(handset->most_db - handset->least_db > 12);
		calls_free(calls);
	}
}

TEST(noise_does_not_steer_the_forward_link_of_a_silent_mobile)
{
	const struct air_conditions conditions = conditions_at(10);
	struct calls *calls = calls_new(1);
	struct handset *handset = calls_add(calls, 3, 0, false);

	handset->forward_power = 0.01;
	cell_radio_set(calls->radio, &conditions);
	calls_run(calls, PREAMBLE_FRAMES + 3);
	handset->silent = true;
	calls_run(calls, 2);
	handset->most_gain = 20;
	for (int frame = 1; frame <= 6; frame++) {
		calls_run(calls, 1);
		assert_float_equal(in_db(cell_radio_steered(handset->channel).sent, 1), frame, 0.2);
	}
	handset->silent = false;
	calls_run(calls, 3);
	assert_true(cell_radio_steered(handset->channel).at_limit);
	calls_free(calls);
}

TEST(a_call_recovers_from_samples_that_are_no_numbers_or_huge)
{
	for (int i = 0; i < 6; i++) {
		const int mode = i % 3;
		struct air_conditions conditions = conditions_at(mode ? 12 : INFINITY);
		struct calls *calls = calls_new(1);
		struct handset *handset = calls_add(calls, i < 3 ? 1 : 3, 0, false);

		conditions.target_fer = mode == 2 ? 0.01 : 0;
		calls_run(calls, PREAMBLE_FRAMES + 1);
		cell_radio_set(calls->radio, &conditions);
		calls->poisons = true;
		calls_run(calls, 3);
		assert_true(handset->heard.errors > 0);
		calls->poisons = false;
		calls_run(calls, 4);
		calls_run(calls, 6);
		assert_no_errors(&handset->heard, 6);
		calls_free(calls);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_call_works_at_any_frame_offset_round_trip_scale_and_lead),
		cmocka_unit_test(
			sixteen_calls_are_brought_to_one_level_and_share_a_carrier_of_constant_power),
		cmocka_unit_test(
			a_lone_call_has_the_set_level_whatever_its_mobile_makes_of_the_bits),
		cmocka_unit_test(another_mobiles_gated_groups_are_not_taken_for_a_higher_rate),
		cmocka_unit_test(a_lone_call_with_a_pilot_has_the_set_level_at_every_rate),
		cmocka_unit_test(a_16x_sch_and_a_call_of_rc1_share_the_reverse_stream),
		cmocka_unit_test(a_loud_probe_does_not_take_a_lone_calls_level),
		cmocka_unit_test(
			the_closed_loop_finds_the_level_and_follows_slow_fading_at_either_lead),
		cmocka_unit_test(noise_does_not_steer_the_forward_link_of_a_silent_mobile),
		cmocka_unit_test(a_call_recovers_from_samples_that_are_no_numbers_or_huge),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
