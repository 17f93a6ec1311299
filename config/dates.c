#include "config/dates.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "config/values.h"

#define DAY_MS 86400000LL
#define MAX_AGE_MS (36500 * DAY_MS)

struct moment {
	struct tm parts;
	int ms;
	bool has_time;
	bool has_zone;
	int zone_s; /* east of UTC */
};

static const char *const months[] = { "january",   "february", "march",	   "april",
				      "may",	   "june",     "july",	   "august",
				      "september", "october",  "november", "december" };

static void skip(const char **at, const char *characters)
{
	*at += strspn(*at, characters);
}

static size_t letter_count(const char *at)
{
	size_t count = 0;

	while (isalpha((unsigned char)at[count])) {
		count++;
	}
	return count;
}

static bool take_word(const char **at, const char *word)
{
	size_t length = strlen(word);
	bool found = letter_count(*at) == length && strncasecmp(*at, word, length) == 0;

	*at += found ? length : 0;
	return found;
}

static bool take_character(const char **at, char character)
{
	bool found = **at == character;

	*at += found;
	return found;
}

/* Takes up to `most` digits, and returns how many. */
static int take_digits(const char **at, int most, int *value)
{
	int count = 0;

	for (*value = 0; count < most && isdigit((unsigned char)**at); count++) {
		*value = 10 * *value + *(*at)++ - '0';
	}
	return count;
}

static bool read_age(const char *text, int64_t *ms)
{
	static const struct {
		const char *name;
		int64_t ms;
	} units[] = {
		{ "w", 7 * DAY_MS }, { "week", 7 * DAY_MS }, { "weeks", 7 * DAY_MS },
		{ "d", DAY_MS },     { "day", DAY_MS },	     { "days", DAY_MS },
		{ "h", 3600000 },    { "hour", 3600000 },    { "hours", 3600000 },
		{ "m", 60000 },	     { "minute", 60000 },    { "minutes", 60000 },
		{ "second", 1000 },  { "seconds", 1000 },
	};
	struct error unused;
	int count;

	if (parse_duration(text, 0, MAX_AGE_MS, ms, &unused)) {
		return true;
	}
	if (!take_digits(&text, 6, &count)) {
		return false;
	}
	skip(&text, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (take_word(&text, units[i].name)) {
			skip(&text, " ");
			take_word(&text, "ago");
			*ms = count * units[i].ms;
			return !*text;
		}
	}
	return false;
}

/* From 1, or 0 if there is none. */
static int take_month(const char **at)
{
	size_t length = letter_count(*at);

	for (size_t i = 0; length >= 3 && i < ARRAY_SIZE(months); i++) {
		if (strncasecmp(*at, months[i], length) == 0) {
			*at += length;
			return (int)i + 1;
		}
	}
	return 0;
}

static bool set_date(struct moment *moment, int year, int month, int day)
{
	moment->parts.tm_year = year - 1900;
	moment->parts.tm_mon = month - 1;
	moment->parts.tm_mday = day;
	return true;
}

/* One of a date's three parts. */
struct part {
	int value;
	int digits; /* 0 for a month's name */
};

static bool take_part(const char **at, struct part *part)
{
	*part = (struct part){ .value = take_month(at) };
	if (!part->value && (part->digits = take_digits(at, 8, &part->value))) {
		(void)(take_word(at, "st") || take_word(at, "nd") || take_word(at, "rd") ||
		       take_word(at, "th"));
	}
	return part->value;
}

/* Sets `error` only if the date is ambiguous. */
static bool take_date(const char **at, struct moment *moment, struct error *error)
{
	struct part parts[3];

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		skip(at, i ? "-/., " : "");
		if (!take_part(at, &parts[i])) {
			return false;
		}
		if (parts[0].digits == 8) {
			int all = parts[0].value;

			return set_date(moment, all / 10000, all / 100 % 100, all % 100);
		}
	}
	int first = parts[0].value;
	int second = parts[1].value;
	int third = parts[2].value;

	if (parts[0].digits == 4) {
		return parts[2].digits && set_date(moment, first, second, third);
	}
	if (parts[2].digits != 4 || (!parts[0].digits && !parts[1].digits)) {
		return false;
	}
	if (!parts[1].digits || first > 12 || first == second) {
		return set_date(moment, third, second, first);
	}
	if (!parts[0].digits || second > 12) {
		return set_date(moment, third, first, second);
	}
	return fail(error,
		    "the day and the month could be either way round; write "
		    "%d-%02d-%02d or %d-%02d-%02d",
		    third, second, first, third, first, second);
}

/* `moment` holds today's date. */
static bool take_day(const char **at, struct moment *moment, struct error *error)
{
	if (take_word(at, "yesterday")) {
		moment->parts.tm_mday--;
		timegm(&moment->parts);
		return true;
	}
	return take_word(at, "today") || (*at)[strspn(*at, "0123456789")] == ':' ||
	       take_date(at, moment, error);
}

static bool take_time(const char **at, struct moment *moment)
{
	struct tm *parts = &moment->parts;

	if (!take_digits(at, 2, &parts->tm_hour) || !take_character(at, ':') ||
	    take_digits(at, 2, &parts->tm_min) != 2 ||
	    (take_character(at, ':') && take_digits(at, 2, &parts->tm_sec) != 2)) {
		return false;
	}
	if (take_character(at, '.')) {
		for (int digits = take_digits(at, 3, &moment->ms); digits < 3; digits++) {
			moment->ms *= 10;
		}
		skip(at, "0123456789");
	}
	skip(at, " ");
	bool afternoon = take_word(at, "pm");

	if (afternoon || take_word(at, "am")) {
		if (parts->tm_hour > 12) {
			return false;
		}
		parts->tm_hour = parts->tm_hour % 12 + (afternoon ? 12 : 0);
	}
	return true;
}

static bool take_zone(const char **at, struct moment *moment)
{
	int hours;
	int minutes;

	moment->has_zone = take_word(at, "z") || take_word(at, "utc") || take_word(at, "gmt");
	int sign = take_character(at, '-') ? -1 : take_character(at, '+');

	if (!sign) {
		return true;
	}
	int digits = take_digits(at, 2, &hours);

	take_character(at, ':');
	moment->has_zone = take_digits(at, 2, &minutes) != 1;
	moment->zone_s = sign * (hours * 3600 + minutes * 60);
	return moment->has_zone && digits && hours <= 14 && minutes < 60;
}

static bool read_moment(const char *at, struct moment *moment, struct error *error)
{
	skip(&at, " ");
	if (!take_day(&at, moment, error)) {
		return false;
	}
	skip(&at, ", ");
	take_word(&at, "t");
	moment->has_time = isdigit((unsigned char)*at);
	if (moment->has_time && !take_time(&at, moment)) {
		return false;
	}
	skip(&at, " ");
	return take_zone(&at, moment) && !at[strspn(at, " ")];
}

static bool is_in_calendar(const struct tm *parts)
{
	struct tm normal = *parts;

	timegm(&normal);
	return normal.tm_mon == parts->tm_mon && normal.tm_mday == parts->tm_mday &&
	       normal.tm_hour == parts->tm_hour && normal.tm_min == parts->tm_min;
}

bool parse_moment(const char *text, int64_t now_ms, enum day_end end, int64_t *ms,
		  struct error *error)
{
	time_t now = (time_t)(now_ms / 1000);
	struct moment moment = { 0 };
	struct error cause = {
		.text = "expected an age such as 7d, or a date such as 2026-12-25 or "
			"\"25 Dec 2026 09:30 UTC\""
	};
	int64_t age_ms = 0;
	struct tm today;

	if (same_name(text, "now") || read_age(text, &age_ms)) {
		*ms = now_ms - age_ms;
		return true;
	}
	tzset();
	localtime_r(&now, &today);
	set_date(&moment, today.tm_year + 1900, today.tm_mon + 1, today.tm_mday);
	if (!read_moment(text, &moment, &cause)) {
		return fail(error, "\"%s\": %s", SHOWN(text), cause.text);
	}
	if (!is_in_calendar(&moment.parts)) {
		return fail(error, "\"%s\": there is no such day or time", SHOWN(text));
	}
	moment.parts.tm_mday += end == DAY_END && !moment.has_time;
	moment.parts.tm_isdst = -1;
	time_t seconds =
		moment.has_zone ? timegm(&moment.parts) - moment.zone_s : mktime(&moment.parts);

	*ms = (int64_t)seconds * 1000 + moment.ms;
	return true;
}
