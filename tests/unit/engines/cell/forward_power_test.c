#include "engines/cell/forward_power.h"

#include <math.h>

#include "engines/call/power_tally.h"
#include "tests/unit/unit.h"

TEST(the_periods_are_those_of_the_standard)
{
	static const unsigned frames[] = { 5,  7,   10,	 14,  20,  28,	40,  56,
					   80, 113, 160, 226, 320, 452, 640, 905 };

	for (uint32_t code = 0; code < POWER_PERIOD_CODES; code++) {
		assert_int_equal(power_period_frames(code), frames[code]);
	}
}

/* `frames` has b for a bad one. `reports` has, for each, its errors or a dot. */
static void check_reports(struct power_parameters parameters, const char *frames,
			  const char *reports)
{
	struct power_tally tally = { .parameters = parameters };
	struct power_report report;

	for (size_t i = 0; frames[i]; i++) {
		bool sent = power_tally_note(&tally, frames[i] == 'b', &report);

		assert_int_equal(sent ? '0' + report.errors : '.', reports[i]);
	}
}

TEST(a_mobile_reports_at_the_threshold_or_the_period_and_then_pauses)
{
	check_reports((struct power_parameters){ 2, 0, 1, 1, 0 }, "-b-b-----b----",
		      "...2....0....1");
	check_reports((struct power_parameters){ 2, 0, 1, 0, 0 }, "----bb---b", ".........2");
	check_reports((struct power_parameters){ 2, 0, 0, 1, 0 }, "bbb--", "....3");
	check_reports((struct power_parameters){ 1, 0, 1, 0, 1 }, "bbbbbb", "1....1");
	check_reports((struct power_parameters){ 0 }, "bbbbbbbbbb", "..........");
}

TEST(the_count_of_errors_stops_at_31)
{
	struct power_tally tally = { .parameters = { .period_code = 7, .by_period = 1 } };
	struct power_report report;

	while (!power_tally_note(&tally, true, &report)) {
	}
	assert_int_equal(report.errors, 31);
	assert_int_equal(report.frames, 56);
}

/* The FER of the model is 1 % at 0 dB, and falls tenfold with each dB. The mobile notices one error
 * in `every`. */
static double controlled_fer(double target, double start_db, int64_t frames, unsigned every)
{
	struct forward_power power = forward_power_start(target, 0);
	struct power_tally tally = { .parameters = power.parameters };
	struct power_report report;
	double gains_db[5] = { 0 }; /* on their way to the transmitter */
	uint32_t random = 1;
	unsigned errors = 0;

	for (int64_t frame = 0; frame < frames; frame++) {
		random = random * 1664525 + 1013904223;

		bool bad = random / 4294967296.0 < 0.01 * pow(10, -start_db - gains_db[frame % 5]);

		errors += bad;
		forward_power_note(&power, frame, bad && errors % every);
		if (power_tally_note(&tally, bad && errors % every == 0, &report)) {
			forward_power_report(&power, frame, report);
		}
		gains_db[frame % 5] = power.gain_db;
	}
	return errors / (double)frames;
}

TEST(the_controller_holds_the_target_from_a_level_that_is_far_off)
{
	static const double targets[] = { 0.005, 0.01, 0.05, 0.2 };

	for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
		for (int start_db = -6; start_db <= 12; start_db += 6) {
			double fer = controlled_fer(targets[i], start_db,
						    (int64_t)MAX(100 / targets[i], 10240), 1);

			assert_in_range(100 * fer / targets[i], 85, 115);
		}
	}
}

TEST(errors_that_the_mobile_cannot_see_count_too)
{
	assert_in_range(100 * controlled_fer(0.01, 7, 10240, 2) / 0.01, 85, 115);
	assert_in_range(100 * controlled_fer(0.05, 7, 10240, 30) / 0.05, 85, 115);
}

TEST(frames_before_the_measurement_do_not_lower_the_gain)
{
	struct forward_power power = forward_power_start(0.01, 1000);

	forward_power_report(&power, 999, (struct power_report){ 0, 56 });
	assert_true(power.gain_db == 0);
	forward_power_report(&power, 1009, (struct power_report){ 0, 56 });
	assert_float_equal(power.gain_db, -2 * 0.01 * 10, 1e-6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_periods_are_those_of_the_standard),
		cmocka_unit_test(a_mobile_reports_at_the_threshold_or_the_period_and_then_pauses),
		cmocka_unit_test(the_count_of_errors_stops_at_31),
		cmocka_unit_test(the_controller_holds_the_target_from_a_level_that_is_far_off),
		cmocka_unit_test(errors_that_the_mobile_cannot_see_count_too),
		cmocka_unit_test(frames_before_the_measurement_do_not_lower_the_gain),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
