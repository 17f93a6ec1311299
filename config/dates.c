#include "config/dates.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "config/values.h"

#define DAY_S 86400
#define DAY_MS (DAY_S * 1000LL)
#define MAX_AGE_MS (36500 * DAY_MS)
#define MAX_ZONE_S (14 * 3600L)
#define DIGITS "0123456789"
#define FULL_TIME "%H:%M:%S"
#define COMPACT_DAY "%Y%m%d"

/* A text that two of these read differently is refused. */
static const char *const day_formats[] = {
	"%Y-%m-%d", "%Y/%m/%d", COMPACT_DAY, "%d %b %Y", "%d-%b-%Y", "%b %d, %Y",
	"%b %d %Y", "%d.%m.%Y", "%m.%d.%Y",  "%d/%m/%Y", "%m/%d/%Y",
};
/* The first that fits is taken. */
static const char *const time_formats[] = { "%I:%M:%S %p", "%I:%M %p", FULL_TIME, "%H:%M" };

struct moment {
	struct tm parts;
	int ms;
	bool has_time;
	bool has_zone;
};

static const char *skip_spaces(const char *text)
{
	return text + strspn(text, " ");
}

/* Moves `*text` past a word in any letter case, if that comes next. */
static bool take_word(const char **text, const char *word)
{
	bool found = strncasecmp(*text, word, strlen(word)) == 0;

	*text += found ? strlen(word) : 0;
	return found;
}

/* To many programs and people, 6M is six months. */
static bool has_capital_m(const char *text)
{
	const char *unit = strchr(text, 'M');

	return unit && !isalpha((unsigned char)unit[1]);
}

static bool read_age(const char *text, int64_t *ms)
{
	static const struct {
		const char *name;
		int64_t ms;
	} units[] = { { "w", 7 * DAY_MS }, { "week", 7 * DAY_MS }, { "d", DAY_MS },
		      { "day", DAY_MS },   { "h", 3600000 },	   { "hour", 3600000 },
		      { "minute", 60000 }, { "second", 1000 } };
	size_t digits = strspn(text, DIGITS);
	struct error unused;

	for (size_t i = 0; digits > 0 && digits <= 6 && i < ARRAY_SIZE(units); i++) {
		const char *rest = skip_spaces(text + digits);

		if (!take_word(&rest, units[i].name)) {
			continue;
		}
		take_word(&rest, "s");
		rest = skip_spaces(rest);
		if (!*rest || same_name(rest, "ago")) {
			*ms = strtol(text, NULL, 10) * units[i].ms;
			return true;
		}
	}
	return parse_duration(text, 0, MAX_AGE_MS, ms, &unused);
}

/* What follows the day, or NULL. strptime() alone would take 26 for a year, and 202611 for a day.
 */
static const char *scan_day(const char *text, const char *format, struct tm *parts)
{
	const char *rest = strptime(text, format, parts);
	bool is_whole = rest && !isdigit((unsigned char)*rest) && parts->tm_year + 1900 >= 1000 &&
			(strcmp(format, COMPACT_DAY) != 0 || strspn(text, DIGITS) == 8);

	return is_whole ? rest : NULL;
}

/* `*day` holds today, and stays so if the text names no day. Fails only if it could name two. */
static bool take_day(const char **text, struct tm *day, struct error *error)
{
	const char *start = *text;

	if (take_word(text, "yesterday")) {
		day->tm_mday--;
		timegm(day);
		return true;
	}
	if (take_word(text, "today")) {
		return true;
	}
	for (size_t i = 0; i < ARRAY_SIZE(day_formats); i++) {
		struct tm other = { 0 };
		const char *rest = scan_day(start, day_formats[i], &other);

		if (rest && *text != start && other.tm_mon != day->tm_mon) {
			return fail(error,
				    "the day and the month could be either way round; write "
				    "%d-%02d-%02d or %d-%02d-%02d",
				    day->tm_year + 1900, day->tm_mon + 1, day->tm_mday,
				    day->tm_year + 1900, other.tm_mon + 1, other.tm_mday);
		}
		if (rest) {
			*day = other;
			*text = rest;
		}
	}
	return true;
}

/* ISO 8601 allows a comma or a point before a fraction of a second. */
static const char *scan_fraction(const char *text, int *ms)
{
	if (*text == '.' || *text == ',') {
		for (int worth = 100; isdigit((unsigned char)*++text); worth /= 10) {
			*ms += worth * (*text - '0');
		}
	}
	return text;
}

static void take_time(const char **text, struct moment *moment)
{
	const char *start = *text + strspn(*text, ", Tt");

	for (size_t i = 0; !moment->has_time && i < ARRAY_SIZE(time_formats); i++) {
		struct tm parts = moment->parts;
		const char *rest = strptime(start, time_formats[i], &parts);

		if (rest) {
			*moment = (struct moment){ parts, .has_time = true };
			*text = strcmp(time_formats[i], FULL_TIME) == 0
					? scan_fraction(rest, &moment->ms)
					: rest;
		}
	}
}

static void take_zone(const char **text, struct moment *moment)
{
	const char *rest;

	*text = skip_spaces(*text);
	moment->parts.tm_gmtoff = 0;
	if ((rest = strptime(*text, "%z", &moment->parts))) {
		*text = rest;
	}
	moment->has_zone =
		rest || take_word(text, "utc") || take_word(text, "gmt") || take_word(text, "z");
}

static bool is_in_calendar(const struct tm *parts)
{
	struct tm normal = *parts;

	timegm(&normal);
	return normal.tm_mday == parts->tm_mday && normal.tm_min == parts->tm_min &&
	       labs(parts->tm_gmtoff) <= MAX_ZONE_S;
}

static long zone_at(time_t time)
{
	struct tm parts;

	return localtime_r(&time, &parts)->tm_gmtoff;
}

/*
 * `shown` is what the local clocks show, as if in UTC. Where they are changed, mktime() would
 * guess, and by its last call. A day always has a first moment, even if that is not at 00:00.
 */
static bool from_local(time_t shown, bool is_day, time_t *time, struct error *error)
{
	long before = zone_at(shown - DAY_S);
	long after = zone_at(shown + DAY_S);
	bool fits_before = zone_at(shown - before) == before;
	bool fits_after = zone_at(shown - after) == after;

	*time = shown - (fits_after && !fits_before ? after : before);
	if (is_day || before == after || fits_before != fits_after) {
		return true;
	}
	char zones[2][8];

	strftime(zones[0], sizeof(zones[0]), "%z", &(struct tm){ .tm_gmtoff = before });
	strftime(zones[1], sizeof(zones[1]), "%z", &(struct tm){ .tm_gmtoff = after });
	return fail(error, "the clocks %s; add the zone, %s or %s",
		    fits_before ? "go back and show that time twice"
				: "go forward and skip that time",
		    zones[0], zones[1]);
}

static bool read_moment(const char *text, time_t now, enum day_end end, int64_t *ms,
			struct error *error)
{
	struct moment moment = { 0 };
	const char *rest = text;

	tzset();
	localtime_r(&now, &moment.parts);
	moment.parts.tm_hour = moment.parts.tm_min = moment.parts.tm_sec = 0;
	if (!take_day(&rest, &moment.parts, error)) {
		return false;
	}
	take_time(&rest, &moment);
	bool is_named = rest != text;

	take_zone(&rest, &moment);
	if (!is_named || *skip_spaces(rest)) {
		return fail(error, "expected an age such as 7d, or a date such as 2026-12-25 or "
				   "\"25 Dec 2026 09:30 UTC\"");
	}
	if (!is_in_calendar(&moment.parts)) {
		return fail(error, "there is no such day or time");
	}
	long zone_s = moment.parts.tm_gmtoff;
	time_t shown = timegm(&moment.parts) + (end == DAY_END && !moment.has_time ? DAY_S : 0);
	time_t time = shown - zone_s;

	if (!moment.has_zone && !from_local(shown, !moment.has_time, &time, error)) {
		return false;
	}
	*ms = (int64_t)time * 1000 + moment.ms;
	return true;
}

bool parse_moment(const char *text, int64_t now_ms, enum day_end end, int64_t *ms,
		  struct error *error)
{
	int64_t age_ms = 0;

	if (!same_name(text, "now") && !read_age(text, &age_ms)) {
		return read_moment(skip_spaces(text), (time_t)(now_ms / 1000), end, ms, error) ||
		       error_prefix(error, "\"%s\": ", SHOWN(text));
	}
	*ms = now_ms - age_ms;
	return !has_capital_m(text) ||
	       fail(error,
		    "\"%s\": M could be minutes or months; write m for minutes, and months "
		    "as days, such as 180d",
		    SHOWN(text));
}
