#include "config/dates.h"

#include <stdlib.h>

#include "tests/unit/unit.h"

/* 2026-12-25T09:30:00Z. The expected values are GNU date's. */
#define NOW_S 1798191000LL
#define MIDNIGHT_S 1798153200LL /* that day's, in Berlin */

static struct error error;

static int64_t moment_ms(const char *text, enum day_end end)
{
	int64_t ms;

	if (!parse_moment(text, NOW_S * 1000, end, &ms, &error)) {
		fail_msg("%s", error.text);
	}
	return ms;
}

TEST(a_day_is_taken_however_it_is_written)
{
	static const char *const spellings[] = {
		"2026-12-25",  "2026/12/25",   "20261225",    "25.12.2026",
		"25/12/2026",  "12/25/2026",   "25 Dec 2026", "December 25, 2026",
		"25-DEC-2026", " 2026-12-25 ", "Today",
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		assert_int_equal(moment_ms(spellings[i], DAY_START), MIDNIGHT_S * 1000);
		assert_int_equal(moment_ms(spellings[i], DAY_END), (MIDNIGHT_S + 86400) * 1000);
	}
}

TEST(times_are_local_unless_they_have_a_zone)
{
	static const struct {
		const char *text;
		int64_t seconds;
	} rows[] = {
		{ "2026-12-25T09:30:00Z", NOW_S },
		{ "2026-12-25 10:30", NOW_S },
		{ "10:30", NOW_S },
		{ "25 Dec 2026 9:30 UTC", NOW_S },
		{ "2026-12-25T15:00+05:30", NOW_S },
		{ "2026-12-25 01:30:00 -0800", NOW_S },
		{ "yesterday 10:30pm", NOW_S - 43200 },
		{ "today 12:00 AM", MIDNIGHT_S },
		{ "2026-07-01 12:00", 1782900000 },		  /* summer time */
		{ "2026-12-25T10:30:00,000000000+01:00", NOW_S }, /* date --iso-8601=ns */
		{ "2026-12-25 10:30:00.000000000+01:00", NOW_S }, /* date --rfc-3339=ns */
		{ "Dec 25, 2026, 10:30", NOW_S },
		{ "2026-10-25 01:59", 1792886340 },
		{ "2026-10-25 02:30 +0200", 1792888200 },
		{ "2026-10-25 02:30 +0100", 1792891800 },
		{ "2026-10-25 03:00", 1792893600 },
		{ "2026-03-29 03:00", 1774746000 },
		{ "2w", NOW_S - 1209600 },
		{ "3 Days ago", NOW_S - 259200 },
		{ "90m", NOW_S - 5400 },
		{ "90MIN", NOW_S - 5400 },
		{ "now", NOW_S },
		{ "7d", NOW_S - 604800 },
		{ "1 week ago", NOW_S - 604800 },
		{ "1h30m", NOW_S - 5400 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_int_equal(moment_ms(rows[i].text, DAY_END), rows[i].seconds * 1000);
	}
	assert_int_equal(moment_ms("2026-12-25T09:30:00.25Z", DAY_START), NOW_S * 1000 + 250);
	assert_int_equal(moment_ms("2026-12-25T09:30:00,123456789Z", DAY_START),
			 NOW_S * 1000 + 123);
	/* The day on which summer time begins has 23 hours. */
	assert_int_equal(moment_ms("2026-03-29", DAY_END) - moment_ms("2026-03-29", DAY_START),
			 82800000);
}

TEST(what_is_ambiguous_or_impossible_is_refused)
{
	static const char *const rows[][2] = {
		{ "01/02/2026", "write 2026-02-01 or 2026-01-02" },
		{ "2026-02-29", "no such day" },
		{ "2026-13-01", "expected" },
		{ "2026-12-25 24:30", "expected" },
		{ "2026-12-25 09:30:61", "no such day or time" },
		{ "2026-12-25 09:30 +2500", "no such day or time" },
		{ "01.02.2026", "write 2026-02-01 or 2026-01-02" },
		{ "2026-10-25 02:30", "twice; add the zone, +0200 or +0100" },
		{ "2026-10-25 02:00", "twice" },
		{ "2026-03-29 02:30", "skip that time" },
		{ "6M", "minutes or months" },
		{ "1d 6 M", "minutes or months" },
		{ "202611", "expected" },
		{ "2026-12-45:30", "expected" },
		{ "2026-12-25 09:30,5", "expected" },
		{ "2026-12-25 UTC+1", "expected" },
		{ "UTC", "expected" },
		{ " ", "expected" },
		{ "25/12/26", "expected" },
		{ "2026-12-25 09:30 CET", "expected" },
		{ "2026-12-25 13:00pm", "expected" },
		{ "7", "expected" },
		{ "3 months", "expected" },
		{ "", "expected" },
	};
	int64_t ms;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_false(parse_moment(rows[i][0], NOW_S * 1000, DAY_START, &ms, &error));
		assert_contains(error.text, rows[i][1]);
	}
}

TEST(a_day_has_a_start_where_the_clocks_change_at_midnight)
{
	setenv("TZ", "CST5CDT,M3.2.0/0,M11.1.0/1", 1);			     /* Havana */
	assert_int_equal(moment_ms("2026-03-08", DAY_START), 1772946000000); /* 01:00 */
	assert_int_equal(moment_ms("2026-11-01", DAY_START), 1793505600000); /* the first 00:00 */
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_day_is_taken_however_it_is_written),
		cmocka_unit_test(times_are_local_unless_they_have_a_zone),
		cmocka_unit_test(what_is_ambiguous_or_impossible_is_refused),
		cmocka_unit_test(a_day_has_a_start_where_the_clocks_change_at_midnight),
	};

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
