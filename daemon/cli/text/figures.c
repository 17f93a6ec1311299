#include "daemon/cli/text/figures.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "daemon/common/forms.h"

const char *member_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "-";
}

long long member_integer(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

double member_number(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	return json_is_number(value) ? json_number_value(value) : NAN;
}

bool member_given(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	return value && !json_is_null(value);
}

bool member_is(const json_t *object, const char *key, const char *text)
{
	return strcmp(member_text(object, key), text) == 0;
}

const json_t *total_row(const json_t *run, enum link_id link, enum channel_id channel)
{
	const json_t *rows = json_object_get(run, "results");

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(row, "link", link_names[link]) && member_is(row, "rate", "all") &&
		    member_is(row, "channel", channel_names[channel])) {
			return row;
		}
	}
	return NULL;
}

const json_t *deciding_row(const json_t *run)
{
	const json_t *rows = json_object_get(run, "results");
	const json_t *name = json_object_get(run, "deciding_row");

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(name, "link", member_text(row, "link")) &&
		    member_is(name, "channel", member_text(row, "channel")) &&
		    member_is(name, "rate", member_text(row, "rate"))) {
			return row;
		}
	}
	return NULL;
}

struct phrase row_and_fer(const json_t *row)
{
	struct phrase phrase = { "" };

	phrase_add(&phrase, "%s %s %s ", member_text(row, "link"), member_text(row, "channel"),
		   member_text(row, "rate"));
	if (member_given(row, "fer")) {
		phrase_add(&phrase, "at %s", percent(member_number(row, "fer")).text);
	} else {
		phrase_add(&phrase, "with no frames");
	}
	return phrase;
}

double row_measure(const json_t *row, enum measure measure)
{
	return member_number(json_object_get(row, "measures"), measure_names[measure]);
}

void phrase_add(struct phrase *phrase, const char *format, ...)
{
	size_t used = strlen(phrase->text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase->text + used, sizeof(phrase->text) - used, format, arguments);
	va_end(arguments);
}

struct phrase scalar(const json_t *value)
{
	struct phrase phrase = { "" };

	if (!value || json_is_null(value)) {
		return (struct phrase){ "-" };
	}
	if (json_is_string(value)) {
		phrase_add(&phrase, "%s", json_string_value(value));
		return phrase;
	}
	char *text = form_dump(value);
	size_t size = strlen(text);

	if (json_is_real(value) && size > 2 && strcmp(text + size - 2, ".0") == 0) {
		text[size - 2] = 0;
	}
	phrase_add(&phrase, "%s", text);
	free(text);
	return phrase;
}

static void add_percentage(struct phrase *phrase, double ratio)
{
	double value = 100 * ratio;
	double decimals = 0;

	if (value > 99.9 && value < 100) {
		decimals = -floor(log10(100 - value));
	} else if (value > 0 && value < 100) {
		/* The factor lets 0.9996 count as the 1.00 that it rounds to. */
		decimals = MAX(2 - floor(log10(value / 0.9995)), 1);
	}
	phrase_add(phrase, "%.*f", (int)decimals, value);
}

struct phrase percent(double ratio)
{
	struct phrase phrase = { "" };

	if (isnan(ratio)) {
		return (struct phrase){ "-" };
	}
	add_percentage(&phrase, ratio);
	phrase_add(&phrase, " %%");
	return phrase;
}

struct phrase interval(const json_t *row)
{
	struct phrase phrase = { "" };

	if (!member_given(row, "ci_low")) {
		return (struct phrase){ "-" };
	}
	double low = member_number(row, "ci_low");
	double high = member_number(row, "ci_high");

	/* Less than a burst's worth of bad or good frames gives a bound of endless zeros or nines.
	 */
	add_percentage(&phrase, low < high / 1000 ? 0 : low);
	phrase_add(&phrase, " to %s", percent(1 - high < (1 - low) / 1000 ? 1 : high).text);
	return phrase;
}

struct phrase time_span(double seconds)
{
	long long whole = llround(seconds);
	struct phrase phrase = { "" };

	if (whole < 60) {
		phrase_add(&phrase, "%lld s", whole);
	} else if (whole < 3600) {
		phrase_add(&phrase, "%lld min %lld s", whole / 60, whole % 60);
	} else if (whole < 86400) {
		phrase_add(&phrase, "%lld h %lld min", whole / 3600, whole / 60 % 60);
	} else {
		phrase_add(&phrase, "%lld d %lld h", whole / 86400, whole / 3600 % 24);
	}
	return phrase;
}

struct phrase local_time(const json_t *time, bool with_seconds_and_zone)
{
	struct phrase phrase = scalar(time);
	struct tm parts = { 0 };

	if (!strptime(phrase.text, "%Y-%m-%dT%H:%M:%S", &parts)) {
		return phrase;
	}
	time_t seconds = timegm(&parts);

	localtime_r(&seconds, &parts);
	strftime(phrase.text, sizeof(phrase.text), with_seconds_and_zone ? "%F %T %Z" : "%F %R",
		 &parts);
	return phrase;
}
