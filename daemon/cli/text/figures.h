/* Members of JSON objects, and figures in the form that people read. */
#pragma once

#include <jansson.h>

#include "engines/measure/result.h"

/* A missing member, or one of another type, gives "-", 0 or NAN. */
const char *member_text(const json_t *object, const char *key);
long long member_integer(const json_t *object, const char *key);
double member_number(const json_t *object, const char *key);
/* Whether the member is there and not null. */
bool member_given(const json_t *object, const char *key);
bool member_is(const json_t *object, const char *key, const char *text);

/* A run's row for all rates of the channel, or NULL. */
const json_t *total_row(const json_t *run, enum link_id link, enum channel_id channel);
/* The row that a run's verdict rests on, or NULL. */
const json_t *deciding_row(const json_t *run);
/* NAN if the result row lacks it. */
double row_measure(const json_t *row, enum measure measure);

/* Returned by value, so `percent(fer).text` lasts to the end of its statement. */
struct phrase {
	char text[400];
};

/* Adds to the end, as much as fits. */
void phrase_add(struct phrase *phrase, const char *format, ...) PRINTF_LIKE(2, 3);
/* A string as it is, another value as JSON, and null as "-". */
struct phrase scalar(const json_t *value);
/* "0.303 %": three digits, or more where those would pass for 100 %. NAN gives "-". */
struct phrase percent(double ratio);
/* "0.206 to 0.429 %", from a result row. */
struct phrase interval(const json_t *row);
/* "forward fch full at 1.80 %", or "forward fch on with no frames". */
struct phrase row_and_fer(const json_t *row);
/* "45 s", "3 min 25 s", "2 h 5 min" or "3 d 4 h". */
struct phrase time_span(double seconds);
/* A time of form_time() in the user's zone. */
struct phrase local_time(const json_t *time, bool with_seconds_and_zone);
