#include "config/values.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/unit.h"

static struct error error;

struct spelling {
	const char *text;
	int64_t value;
};

TEST(whole_numbers_come_in_decimal_hexadecimal_or_with_an_exponent)
{
	static const struct spelling good[] = {
		{ "0", 0 },
		{ "-12", -12 },
		{ " +7 ", 7 },
		{ "0XAb89efad", 0xAB89EFAD },
		{ "1e6", 1000000 },
		{ "1.5E3", 1500 },
		{ "9223372036854775807", INT64_MAX },
	};
	static const char *const bad[] = {
		"",
		"010",
		"1,000",
		"10.000",
		"1.5",
		"1e-1",
		"1e",
		"0x",
		"0x1g",
		"1 0",
		"nan",
		"9223372036854775808",
		"0x8000000000000000",
		"1e99999999999999999999",
		"-13",
	};
	int64_t value;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_true(parse_integer(good[i].text, -12, INT64_MAX, &value, &error));
		assert_int_equal(value, good[i].value);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_false(parse_integer(bad[i], -12, INT64_MAX, &value, &error));
	}
	assert_false(parse_integer("10", 1, 9, &value, &error));
	assert_string_equal(error.text, "expected a whole number from 1 to 9, got \"10\"");
}

TEST(an_esn_without_its_prefix_is_not_guessed_at)
{
	uint32_t esn;

	assert_true(parse_esn("0x9F000307", &esn, &error) && esn == 0x9F000307);
	assert_true(parse_esn("4294967295", &esn, &error) && esn == UINT32_MAX);
	assert_false(parse_esn("0x100000000", &esn, &error) || parse_esn("-1", &esn, &error));
	assert_false(parse_esn("12345e03", &esn, &error));
	assert_contains(error.text, "write 0x12345e03");
}

TEST(a_percentage_is_the_same_double_as_its_fraction)
{
	double value;

	assert_true(parse_probability("0.7%", &value, &error) && value == 0.007);
	assert_true(parse_probability("100 %", &value, &error) && value == 1);
	assert_true(parse_probability("1e-3", &value, &error) && value == 0.001);
	assert_false(parse_probability("101%", &value, &error));
	assert_false(parse_probability("-0.1", &value, &error));
	assert_false(parse_probability("5", &value, &error));
	assert_contains(error.text, "write 5%");
}

TEST(a_frequency_may_have_a_prefix_and_a_unit)
{
	static const char *const same[] = { "2457600",	  "2.4576e6",	 "2.4576M",
					    "2457.6 kHz", "2.4576 Msps", "2.4576 MS/s" };
	static const char *const bad[] = { "2.4576", "2,4576M", "2.4576 MB", "3 MMHz", "M" };
	double hz;

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		assert_true(parse_hertz(same[i], 2e6, 5e6, &hz, &error) && hz == 2457600);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_false(parse_hertz(bad[i], 2e6, 5e6, &hz, &error));
	}
}

TEST(decibels_are_finite_and_may_carry_their_unit)
{
	static const char *const bad[] = {
		"nan", "inf", "1e999", "0x3", "3dBm", "03", "dB", "2,5"
	};
	double db;

	assert_true(parse_decibels("-2.5 DB", -50, 100, &db, &error) && db == -2.5);
	assert_true(parse_decibels(".1", -50, 100, &db, &error) && db == 0.1);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_false(parse_decibels(bad[i], -50, 100, &db, &error));
	}
	assert_contains(error.text, "with a point");
}

TEST(a_time_needs_its_units_in_falling_order)
{
	static const struct spelling good[] = {
		{ "500ms", 500 },     { "10.24s", 10240 },   { "2 min", 120000 },
		{ "1H30M", 5400000 }, { "1h 05m", 3900000 }, { "1.1h", 3960000 },
		{ "0.1ms", 1 },	      { "1d", 86400000 },
	};
	static const char *const bad[] = {
		"", "10", "1h30", "1s1m", "-1s", "1:30", "5y", "0s", "2d"
	};
	int64_t ms;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_true(parse_duration(good[i].text, 1, 86400000, &ms, &error));
		assert_int_equal(ms, good[i].value);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_false(parse_duration(bad[i], 1, 86400000, &ms, &error));
	}
	assert_string_equal(error.text, "expected a time from 1ms to 1d, got \"2d\"");
}

TEST(a_slip_gets_a_suggestion_and_a_stranger_none)
{
	static const char *const names[] = { "rc", "ebnt", "frames", "signalling", NULL };

	assert_string_equal(closest_name("ebno", names), "ebnt");
	assert_string_equal(closest_name("FRMAES", names), "frames");
	assert_string_equal(closest_name("sig", names), "signalling");
	assert_null(closest_name("colour", names));
	assert_null(closest_name("", names));
}

TEST(quoted_text_is_short_and_cannot_steer_a_terminal)
{
	char endless[500] = "";

	assert_string_equal(SHOWN("a\033[2J\n\xFF"), "a\\x1b[2J\\x0a\\xff");
	memset(endless, '\n', sizeof(endless) - 1);
	assert_contains(SHOWN(endless), "\\x0a...");
}

static void assert_as_printf(double value)
{
	char expected[REAL_TEXT_SIZE] = "nan";
	char text[REAL_TEXT_SIZE];

	for (int digits = 15; strtod(expected, NULL) != value; digits++) {
		snprintf(expected, sizeof(expected), value == floor(value) ? "%.*g.0" : "%.*g",
			 digits, value);
	}
	assert_string_equal(format_real(value, text), expected);
}

static void a_real_is_written_with_the_digits_that_printf_needs(void **state UNUSED)
{
	unsigned short seed[3] = { 1, 2, 3 };

	for (int i = 0; i < 20000; i++) {
		assert_as_printf((i % 2 ? 1 : -1) * pow(10, 19 * erand48(seed) - 5));
		const int segments = 1 + i / 997;

		assert_as_printf((1 + i % 997) / (512.0 * segments));
		assert_as_printf((1 + i) / 1000.0);
	}
	for (int power = -14; power <= 14; power++) {
		const double edges[] = { pow(10, power), pow(2, 3 * power) };

		for (size_t i = 0; i < ARRAY_SIZE(edges); i++) {
			assert_as_printf(edges[i]);
			assert_as_printf(nextafter(edges[i], 0));
			assert_as_printf(nextafter(edges[i], INFINITY));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(whole_numbers_come_in_decimal_hexadecimal_or_with_an_exponent),
		cmocka_unit_test(an_esn_without_its_prefix_is_not_guessed_at),
		cmocka_unit_test(a_percentage_is_the_same_double_as_its_fraction),
		cmocka_unit_test(a_frequency_may_have_a_prefix_and_a_unit),
		cmocka_unit_test(decibels_are_finite_and_may_carry_their_unit),
		cmocka_unit_test(a_time_needs_its_units_in_falling_order),
		cmocka_unit_test(a_real_is_written_with_the_digits_that_printf_needs),
		cmocka_unit_test(a_slip_gets_a_suggestion_and_a_stranger_none),
		cmocka_unit_test(quoted_text_is_short_and_cannot_steer_a_terminal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
