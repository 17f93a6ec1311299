/* The JSON forms that the control socket and --json share. */
#pragma once

#include <jansson.h>

#include "engines/base/buffer.h"
#include "engines/measure/result.h"

/* Each of these returns a new reference. */
json_t *form_run(const struct run_report *report);
json_t *form_results(const struct snapshot *snapshot);
json_t *form_measures(const struct result_row *row);
json_t *form_esn(uint32_t esn);
/* Unix time as "2026-12-25T09:30:00.000Z"; 0 gives null. */
json_t *form_time(int64_t unix_ms);
/* NULL gives null, and octets that are not UTF-8 are replaced. */
json_t *form_text(const char *text);

/* One line without its newline, with numbers as short as they read back. The caller frees it. */
char *form_dump(const json_t *value);
/* The same, taking the reference. */
char *form_dump_new(json_t *value);
/* Appends the text of an array's item, and takes the reference to it. */
void form_append_item(struct buffer *text, json_t *item, size_t index);
#define TIME_TEXT_SIZE 48
/* As form_time(), with NULL for null. */
const char *format_time(int64_t unix_ms, char text[TIME_TEXT_SIZE]);
/* Frees `*text`, and puts a copy of `other` there, which may be NULL. */
void replace_text(char **text, const char *other);
/* Lower-case digits; `text` has room for 2 * count + 1. */
void format_hex(char *text, const uint8_t *octets, size_t count);
/* As in RFC 9562, where version 4 is random and version 8 derived. */
void format_uuid(char text[37], unsigned version, uint64_t high, uint64_t low);
