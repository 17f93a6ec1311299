/* Each snapshot keeps the totals of its `all` rows, so no service's formulas are needed here. */
#include <jansson.h>

#include "storage/database.h"

/* Of a row in the JSON array. */
enum { TOTAL_LINK, TOTAL_CHANNEL, TOTAL_FRAMES, TOTAL_ERRORS, TOTAL_FIELDS };

char *totals_encode(const struct snapshot *snapshot)
{
	sqlite3_str *text = sqlite3_str_new(NULL);
	const char *separator = "";

	sqlite3_str_appendall(text, "[");
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->rate == ROW_ALL) {
			sqlite3_str_appendf(text, "%s%d,%d,%lld,%lld", separator, row->link,
					    row->channel, (long long)row->frames,
					    (long long)row->errors);
			separator = ",";
		}
	}
	sqlite3_str_appendall(text, "]");
	return sqlite3_str_finish(text);
}

static bool totals_decode(const char *text, struct snapshot *snapshot)
{
	json_auto_t *numbers = json_loads(text ? text : "", 0, NULL);
	bool ok = json_is_array(numbers);

	for (size_t i = 0; ok && i < json_array_size(numbers); i += TOTAL_FIELDS) {
		uint64_t fields[TOTAL_FIELDS];

		for (size_t k = 0; k < TOTAL_FIELDS; k++) {
			fields[k] = (uint64_t)json_integer_value(json_array_get(numbers, i + k));
		}
		ok = fields[TOTAL_LINK] < LINK_COUNT && fields[TOTAL_CHANNEL] < CHANNEL_COUNT;
		if (ok) {
			struct result_row *row =
				snapshot_add_row(snapshot, (enum link_id)fields[TOTAL_LINK],
						 (enum channel_id)fields[TOTAL_CHANNEL], ROW_ALL);

			row->frames = fields[TOTAL_FRAMES];
			row->errors = fields[TOTAL_ERRORS];
		}
	}
	return ok;
}

bool store_read_totals(struct store *store, int64_t run, int64_t segment, struct snapshot *totals,
		       struct error *error)
{
	struct query get = query_start(store,
				       "SELECT segment, totals FROM snapshots WHERE run_id = ?"
				       " AND segment <= ? ORDER BY segment DESC LIMIT 1",
				       VALUES(INTEGER(run), INTEGER(segment)));
	bool ok = true;

	if (query_next(&get)) {
		totals->segment = sqlite3_column_int64(get.row, 0);
		ok = totals_decode((const char *)sqlite3_column_text(get.row, 1), totals) ||
		     database_fail_damaged(store, run, error);
	}
	return query_end(&get, error) && ok;
}

bool store_read_snapshot(struct store *store, int64_t run, int64_t segment,
			 struct snapshot *snapshot, struct error *error)
{
	return store_read_totals(store, run, segment, snapshot, error) &&
	       snapshot_get(store, run, snapshot, error);
}
