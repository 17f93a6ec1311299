#include "daemon/common/unpack.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "config/values.h"
#include "engines/base/air.h"

struct unpacker unpack_start(const json_t *value, struct error *error)
{
	*error = (struct error){ 0 };
	return (struct unpacker){ value, error };
}

bool unpack_ok(struct unpacker from)
{
	return !*from.error->text;
}

static const json_t *member(struct unpacker from, const char *key)
{
	return json_object_get(from.value, key);
}

static bool expect(struct unpacker from, const char *key, bool met, const char *expected)
{
	if (!met && unpack_ok(from)) {
		fail_key(from.error, key, "expected %s, got %s", expected,
			 member(from, key) ? "another value" : "no such key");
	}
	return met;
}

static bool is_null(struct unpacker from, const char *key)
{
	return json_is_null(member(from, key));
}

bool unpack_has(struct unpacker from, const char *key)
{
	const json_t *value = member(from, key);

	return value && !json_is_null(value);
}

const char *unpack_text(struct unpacker from, const char *key)
{
	const char *text = json_string_value(member(from, key));

	expect(from, key, text, "a text");
	return text ? text : "";
}

const char *unpack_text_or_null(struct unpacker from, const char *key)
{
	return is_null(from, key) ? NULL : unpack_text(from, key);
}

int64_t unpack_count(struct unpacker from, const char *key)
{
	const json_t *value = member(from, key);
	int64_t count = json_integer_value(value);

	return expect(from, key, json_is_integer(value) && count >= 0, "a count") ? count : 0;
}

int64_t unpack_count_or_null(struct unpacker from, const char *key)
{
	return is_null(from, key) ? 0 : unpack_count(from, key);
}

double unpack_number(struct unpacker from, const char *key)
{
	const json_t *value = member(from, key);

	expect(from, key, json_is_number(value), "a number");
	return json_number_value(value);
}

double unpack_number_or_null(struct unpacker from, const char *key)
{
	const json_t *value = member(from, key);

	expect(from, key, json_is_number(value) || json_is_null(value), "a number");
	return json_is_null(value) ? NAN : json_number_value(value);
}

bool unpack_boolean(struct unpacker from, const char *key)
{
	const json_t *value = member(from, key);

	return expect(from, key, json_is_boolean(value), "true or false") && json_is_true(value);
}

int unpack_choice(struct unpacker from, const char *key, const char *const *names)
{
	int index = name_index(names, unpack_text(from, key));

	return expect(from, key, index >= 0, "a word that this release knows") ? index : 0;
}

int unpack_choice_or_null(struct unpacker from, const char *key, const char *const *names)
{
	return is_null(from, key) ? -1 : unpack_choice(from, key, names);
}

uint32_t unpack_esn(struct unpacker from, const char *key)
{
	struct error unused;
	uint32_t esn = 0;

	expect(from, key, parse_esn(unpack_text(from, key), &esn, &unused), "an ESN");
	return esn;
}

int64_t unpack_time_or_null(struct unpacker from, const char *key)
{
	if (is_null(from, key)) {
		return 0;
	}
	struct tm parts = { 0 };
	const char *ms = strptime(unpack_text(from, key), "%Y-%m-%dT%H:%M:%S.", &parts);

	expect(from, key, ms, "a time");
	return ms ? (int64_t)timegm(&parts) * 1000 + strtol(ms, NULL, 10) % 1000 : 0;
}

struct unpacker unpack_object(struct unpacker from, const char *key)
{
	expect(from, key, json_is_object(member(from, key)), "an object");
	return (struct unpacker){ member(from, key), from.error };
}

struct unpacker unpack_array(struct unpacker from, const char *key)
{
	expect(from, key, json_is_array(member(from, key)), "an array");
	return (struct unpacker){ member(from, key), from.error };
}

size_t unpack_size(struct unpacker array)
{
	return json_array_size(array.value);
}

struct unpacker unpack_item(struct unpacker array, size_t index)
{
	return (struct unpacker){ json_array_get(array.value, index), array.error };
}
