#include "daemon/common/forms.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "config/values.h"
#include "engines/base/buffer.h"
#include "engines/measure/interval.h"
#include "engines/setup/run_record.h"

static void put(json_t *object, const char *key, json_t *value)
{
	json_object_set_new_nocheck(object, key, value ? value : json_null());
}

static json_t *form_row_name(const struct result_row *row)
{
	json_t *name = json_object();

	put(name, "link", json_string_nocheck(link_names[row->link]));
	put(name, "channel", json_string_nocheck(channel_names[row->channel]));
	put(name, "rate", json_string_nocheck(row_rate_names[row->rate]));
	return name;
}

json_t *form_measures(const struct result_row *row)
{
	json_t *measures = json_object();

	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		if (!isnan(row->measures[i])) {
			put(measures, measure_names[i], json_real(row->measures[i]));
		}
	}
	return measures;
}

static json_t *form_row(const struct result_row *row)
{
	struct interval interval = row_interval(row);
	json_t *object = form_row_name(row);

	put(object, "ebnt", isfinite(row->ebnt_db) ? json_real(row->ebnt_db) : NULL);
	put(object, "frames", json_integer((json_int_t)row->frames));
	put(object, "errors", json_integer((json_int_t)row->errors));
	put(object, "fer",
	    row->frames ? json_real((double)row->errors / (double)row->frames) : NULL);
	put(object, "ci_low", row->frames ? json_real(interval.low) : NULL);
	put(object, "ci_high", row->frames ? json_real(interval.high) : NULL);
	put(object, "measures", form_measures(row));
	return object;
}

json_t *form_results(const struct snapshot *snapshot)
{
	json_t *rows = json_array();

	for (size_t i = 0; i < snapshot->row_count; i++) {
		json_array_append_new(rows, form_row(&snapshot->rows[i]));
	}
	return rows;
}

static json_t *form_counters(const struct snapshot *snapshot)
{
	json_t *ends = json_object();

	for (enum end_id end = 0; end < END_COUNT; end++) {
		put(ends, end_names[end], json_object());
	}
	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct counter *counter = &snapshot->counters[i];
		json_t *end = json_object_get(ends, end_names[counter->end]);
		json_t *channel = json_object_get(end, channel_names[counter->channel]);

		if (!channel) {
			channel = json_object();
			put(end, channel_names[counter->channel], channel);
		}
		put(channel, counter->name, json_integer((json_int_t)counter->value));
	}
	return ends;
}

static json_t *form_transport(const struct transport_figures *figures)
{
	json_t *object = json_object();

	put(object, "resent", json_integer((json_int_t)figures->resent));
	put(object, "max_lag_ms", json_real(figures->max_lag_ms));
	return object;
}

static bool option_is(const json_t *options, const char *name, const char *value)
{
	const char *text = json_string_value(json_object_get(options, name));

	return text && strcmp(text, value) == 0;
}

/* From the options as they are stored, so that it works for the runs of any release. */
static json_t *form_tested(const struct run_report *report, const json_t *options)
{
	const char *level = json_string_value(json_object_get(options, "level"));
	const int interface = level ? name_index(interface_names, level) : -1;

	return interface < 0
		       ? NULL
		       : json_string(tested_sentence(report->peer, (enum peer_interface)interface,
						     !option_is(options, "link", "reverse"),
						     !option_is(options, "phy", "ideal")));
}

json_t *form_run(const struct run_report *report)
{
	const struct result_row *deciding = snapshot_deciding_row(report->snapshot);
	json_t *options = report->options ? json_loads(report->options, 0, NULL) : NULL;
	json_t *run = json_object();

	put(run, "id", report->id ? json_integer(report->id) : NULL);
	put(run, "uuid", form_text(report->uuid));
	put(run, "status", json_string(run_status_names[report->status]));
	put(run, "reason", form_text(report->reason));
	put(run, "verdict", form_text(verdict_names[report->decision.verdict]));
	put(run, "decided_by", form_text(decided_by_names[report->decision.decided_by]));
	put(run, "deciding_row", deciding ? form_row_name(deciding) : NULL);
	put(run, "ended_by", form_text(ended_by_names[report->decision.ended_by]));
	put(run, "esn", form_esn(report->esn));
	put(run, "peer", form_text(report->peer));
	put(run, "software", form_text(report->software));
	put(run, "owner", form_text(report->owner));
	put(run, "profile", form_text(report->profile));
	put(run, "tested", form_tested(report, options));
	put(run, "study", report->study ? json_integer(report->study) : NULL);
	put(run, "place", report->study_place ? json_integer(report->study_place) : NULL);
	put(run, "probe", json_boolean(report->probe));
	put(run, "started", form_time(report->started_ms));
	put(run, "ended", form_time(report->ended_ms));
	put(run, "options", options);
	put(run, "snapshots", json_integer(report->snapshot->segment));
	put(run, "results", form_results(report->snapshot));
	put(run, "counters", form_counters(report->snapshot));
	put(run, "audit", form_text(audit_names[report->audit]));
	put(run, "audit_detail", form_text(report->audit_detail));
	put(run, "lost_frames",
	    report->lost_frames ? json_loads(report->lost_frames, 0, NULL) : NULL);
	put(run, "transport", form_transport(&report->transport));
	put(run, "version", form_text(report->version));
	put(run, "model", json_integer(report->model));
	return run;
}

json_t *form_esn(uint32_t esn)
{
	return json_sprintf("0x%08" PRIx32, esn);
}

const char *format_time(int64_t unix_ms, char text[TIME_TEXT_SIZE])
{
	time_t seconds = (time_t)(unix_ms / 1000);
	struct tm time;

	if (unix_ms <= 0 || !gmtime_r(&seconds, &time)) {
		return NULL;
	}
	size_t size = strftime(text, TIME_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &time);

	snprintf(text + size, TIME_TEXT_SIZE - size, ".%03dZ", (int)(unix_ms % 1000));
	return text;
}

json_t *form_time(int64_t unix_ms)
{
	char text[TIME_TEXT_SIZE];

	return form_text(format_time(unix_ms, text));
}

json_t *form_text(const char *text)
{
	static const char replacement[] = "\xEF\xBF\xBD";
	struct buffer mended = { 0 };

	if (!text) {
		return json_null();
	}
	json_t *string = json_string(text);

	if (string) {
		return string;
	}
	while (*text) {
		uint32_t code;
		size_t size = utf8_character(text, &code);

		buffer_append(&mended, size ? text : replacement,
			      size ? size : strlen(replacement));
		text += MAX(size, 1);
	}
	string = json_stringn((const char *)buffer_data(&mended), mended.size);
	buffer_release(&mended);
	return string;
}

/* Of the string, number or other character that some JSON starts with. */
static size_t token_size(const char *json)
{
	size_t size = 1;

	if (*json != '"') {
		size = strspn(json, "0123456789+-.e");
		return MAX(size, 1);
	}
	while (json[size] != '"') {
		size += json[size] == '\\' ? 2 : 1;
	}
	return size + 1;
}

/* Jansson gives every real the same number of digits, so they are shortened afterwards. */
char *form_dump(const json_t *value)
{
	char *json = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
	struct buffer line = { 0 };

	for (const char *token = json ? json : "null"; *token;) {
		size_t size = token_size(token);
		char real[REAL_TEXT_SIZE];

		/* A short one without an exponent has no digit to spare. */
		if (*token != '"' && memchr(token, '.', size) &&
		    (size > DBL_DIG || memchr(token, 'e', size))) {
			format_real(strtod(token, NULL), real);
			buffer_append(&line, real, strlen(real));
		} else {
			buffer_append(&line, token, size);
		}
		token += size;
	}
	free(json);
	buffer_append(&line, "", 1);
	return (char *)buffer_data(&line);
}

char *form_dump_new(json_t *value)
{
	char *text = form_dump(value);

	json_decref(value);
	return text;
}

void form_append_item(struct buffer *text, json_t *item, size_t index)
{
	char *dumped = form_dump_new(item);

	if (index) {
		buffer_append(text, ", ", 2);
	}
	buffer_append(text, dumped, strlen(dumped));
	free(dumped);
}

void format_hex(char *text, const uint8_t *octets, size_t count)
{
	static const char digits[] = "0123456789abcdef";

	for (size_t i = 0; i < count; i++) {
		*text++ = digits[octets[i] >> 4];
		*text++ = digits[octets[i] & 15];
	}
	*text = 0;
}

void format_uuid(char text[37], unsigned version, uint64_t high, uint64_t low)
{
	snprintf(text, 37, "%08x-%04x-%04x-%04x-%012llx", (unsigned)(high >> 32),
		 (unsigned)(high >> 16 & 0xFFFF), (unsigned)(high & 0xFFF) | (version & 15) << 12,
		 (unsigned)(low >> 48 & 0x3FFF) | 0x8000U, low & 0xFFFFFFFFFFFFULL);
}

void replace_text(char **text, const char *other)
{
	char *copy = copy_text(other);

	free(*text);
	*text = copy;
}
