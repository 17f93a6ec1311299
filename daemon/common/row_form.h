/* The rows of `db.merge` as JSON: each is an array, in which octets are {"hex": "00ff"}. */
#pragma once

#include <jansson.h>

#include "storage/rows.h"

/* A new reference. */
json_t *form_values(const struct value *row);

struct rows {
	struct buffer values; /* as store_merge() takes them; texts belong to the JSON */
};

/* From an array of rows. Release them in either case. */
bool rows_decode(const json_t *array, struct rows *rows);
void rows_release(struct rows *rows);
