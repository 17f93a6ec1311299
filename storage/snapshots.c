/* A snapshot's row holds its counters' values alone. Their names are stored once, as a layout. */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "storage/database.h"

#define MAX_DIGITS 20 /* of a uint64_t */

static void remember_layout(struct store *store, int64_t id, struct snapshot *names)
{
	store->layouts =
		reallocate(store->layouts, (store->layout_count + 1) * sizeof(*store->layouts));
	store->layouts[store->layout_count++] = (struct layout){ id, names };
}

void layouts_forget(struct store *store)
{
	while (store->layout_count) {
		snapshot_free(store->layouts[--store->layout_count].names);
	}
	free(store->layouts);
	store->layouts = NULL;
}

static bool same_layout(const struct snapshot *a, const struct snapshot *b)
{
	if (a->counter_count != b->counter_count) {
		return false;
	}
	for (size_t i = 0; i < a->counter_count; i++) {
		const struct counter *x = &a->counters[i];
		const struct counter *y = &b->counters[i];

		if (x->end != y->end || x->channel != y->channel || strcmp(x->name, y->name) != 0) {
			return false;
		}
	}
	return true;
}

static char *encode_names(const struct snapshot *snapshot)
{
	json_auto_t *names = json_array();

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct counter *counter = &snapshot->counters[i];

		json_array_append_new(names,
				      json_pack("[sss]", end_names[counter->end],
						channel_names[counter->channel], counter->name));
	}
	return json_dumps(names, JSON_COMPACT);
}

/* NULL if the text is not a layout. */
static struct snapshot *decode_names(const char *text)
{
	json_auto_t *names = json_loads(text, 0, NULL);
	struct snapshot *snapshot = json_is_array(names) ? snapshot_new() : NULL;

	for (size_t i = 0; snapshot && i < json_array_size(names); i++) {
		const char *end;
		const char *channel;
		const char *name;

		if (json_unpack(json_array_get(names, i), "[sss]", &end, &channel, &name) == 0 &&
		    name_index(end_names, end) >= 0 && name_index(channel_names, channel) >= 0) {
			snapshot_add_counter(snapshot, (enum end_id)name_index(end_names, end),
					     (enum channel_id)name_index(channel_names, channel),
					     name, 0);
		} else {
			snapshot_free(snapshot);
			snapshot = NULL;
		}
	}
	return snapshot;
}

static bool put_layout(struct store *store, const struct snapshot *snapshot, int64_t *id,
		       struct error *error)
{
	for (size_t i = 0; i < store->layout_count; i++) {
		if (same_layout(store->layouts[i].names, snapshot)) {
			*id = store->layouts[i].id;
			return true;
		}
	}
	char *names = encode_names(snapshot);
	/* The update changes nothing, but makes an existing row return its id. */
	bool ok = query_integers(store,
				 "INSERT INTO layouts (names) VALUES (?)"
				 " ON CONFLICT DO UPDATE SET names = names RETURNING id",
				 VALUES(TEXT(names)), id, 1, error);

	if (ok) {
		remember_layout(store, *id, snapshot_copy(snapshot));
	}
	free(names);
	return ok;
}

/* `*names` is NULL if the layout is missing or damaged. */
static bool get_layout(struct store *store, int64_t id, const struct snapshot **names,
		       struct error *error)
{
	for (size_t i = 0; i < store->layout_count; i++) {
		if (store->layouts[i].id == id) {
			*names = store->layouts[i].names;
			return true;
		}
	}
	struct query get =
		query_start(store, "SELECT names FROM layouts WHERE id = ?", VALUES(INTEGER(id)));
	struct snapshot *found =
		query_next(&get) ? decode_names((const char *)sqlite3_column_text(get.row, 0))
				 : NULL;

	if (found) {
		remember_layout(store, id, found);
	}
	*names = found;
	return query_end(&get, error);
}

/* Not by Jansson, which would allocate for each counter and has no unsigned integers. */
static char *encode_values(const struct snapshot *snapshot)
{
	char *text = allocate(snapshot->counter_count * (MAX_DIGITS + 1) + sizeof("[]"));
	char *at = text;

	*at++ = '[';
	for (size_t i = 0; i < snapshot->counter_count; i++) {
		uint64_t value = snapshot->counters[i].value;
		char digits[MAX_DIGITS];
		size_t count = 0;

		do {
			digits[count++] = (char)('0' + value % 10);
			value /= 10;
		} while (value);
		if (i) {
			*at++ = ',';
		}
		while (count) {
			*at++ = digits[--count];
		}
	}
	*at = ']';
	return text;
}

static bool decode_values(const char *text, const struct snapshot *names, struct snapshot *snapshot)
{
	if (!text || *text++ != '[') {
		return false;
	}
	for (size_t i = 0; i < names->counter_count; i++) {
		const struct counter *counter = &names->counters[i];
		char *end;

		if ((i && *text++ != ',') || *text < '0' || *text > '9') {
			return false;
		}
		snapshot_add_counter(snapshot, counter->end, counter->channel, counter->name,
				     strtoull(text, &end, 10));
		text = end;
	}
	return strcmp(text, "]") == 0;
}

bool snapshot_put(struct store *store, int64_t run, const struct snapshot *snapshot,
		  struct error *error)
{
	char *counters = encode_values(snapshot);
	char *totals = totals_encode(snapshot);
	int64_t layout = 0;
	bool ok = put_layout(store, snapshot, &layout, error) &&
		  query_run(store,
			    "REPLACE INTO snapshots (run_id, segment, forward_sync_frame,"
			    " reverse_sync_frame, audit, layout_id, counters, totals)"
			    " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
			    VALUES(INTEGER(run), INTEGER(snapshot->segment),
				   INTEGER(snapshot->sync_frame[LINK_FORWARD]),
				   INTEGER(snapshot->sync_frame[LINK_REVERSE]),
				   TEXT(audit_names[snapshot->audit]), INTEGER(layout),
				   TEXT(counters), TEXT(totals)),
			    error);

	sqlite3_free(totals);
	free(counters);
	return ok;
}

static bool read_columns(struct store *store, sqlite3_stmt *get, int64_t run,
			 struct snapshot *snapshot, struct error *error)
{
	const struct snapshot *names;

	snapshot->sync_frame[LINK_FORWARD] = sqlite3_column_int64(get, 0);
	snapshot->sync_frame[LINK_REVERSE] = sqlite3_column_int64(get, 1);
	snapshot->audit = column_audit(get, 2);
	if (!get_layout(store, sqlite3_column_int64(get, 3), &names, error)) {
		return false;
	}
	return (names &&
		decode_values((const char *)sqlite3_column_text(get, 4), names, snapshot)) ||
	       database_fail_damaged(store, run, error);
}

bool snapshot_get(struct store *store, int64_t run, struct snapshot *snapshot, struct error *error)
{
	struct query get = query_start(
		store,
		"SELECT forward_sync_frame, reverse_sync_frame, audit, layout_id, counters"
		" FROM snapshots WHERE run_id = ? AND segment = ?",
		VALUES(INTEGER(run), INTEGER(snapshot->segment)));
	bool ok = query_next(&get)
			  ? read_columns(store, get.row, run, snapshot, error)
			  : snapshot->segment == 0 || database_fail_damaged(store, run, error);

	return query_end(&get, error) && ok;
}
