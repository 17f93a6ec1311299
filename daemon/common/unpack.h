/*
 * Reads the members of a JSON object by type. One that is missing or has another type gives a
 * harmless value and sets the error, of which the first stays. So a decoder reads on, and asks
 * unpack_ok() once.
 */
#pragma once

#include <jansson.h>

#include "engines/base/util.h"

struct unpacker {
	const json_t *value;
	struct error *error;
};

/* Clears the error. */
struct unpacker unpack_start(const json_t *value, struct error *error);
bool unpack_ok(struct unpacker from);
/* Whether a member that only some objects have is there and not null. */
bool unpack_has(struct unpacker from, const char *key);

/* Texts belong to the JSON. Each `_or_null` gives NULL, 0, NAN or -1 for a null. */
const char *unpack_text(struct unpacker from, const char *key);
const char *unpack_text_or_null(struct unpacker from, const char *key);
/* From 0 on. */
int64_t unpack_count(struct unpacker from, const char *key);
int64_t unpack_count_or_null(struct unpacker from, const char *key);
double unpack_number(struct unpacker from, const char *key);
double unpack_number_or_null(struct unpacker from, const char *key);
bool unpack_boolean(struct unpacker from, const char *key);
/* The text's place in `names`, which ends in NULL. */
int unpack_choice(struct unpacker from, const char *key, const char *const *names);
int unpack_choice_or_null(struct unpacker from, const char *key, const char *const *names);
/* The inverses of form_esn() and form_time(). */
uint32_t unpack_esn(struct unpacker from, const char *key);
int64_t unpack_time_or_null(struct unpacker from, const char *key);

struct unpacker unpack_object(struct unpacker from, const char *key);
struct unpacker unpack_array(struct unpacker from, const char *key);
size_t unpack_size(struct unpacker array);
struct unpacker unpack_item(struct unpacker array, size_t index);
