#include <string.h>

#include "storage/database.h"

static void bind_value(sqlite3_stmt *statement, int place, const struct value *value)
{
	if (value->type == SQLITE_INTEGER) {
		sqlite3_bind_int64(statement, place, value->integer);
	} else if (value->type == SQLITE_FLOAT) {
		sqlite3_bind_double(statement, place, value->real);
	} else if (value->type == SQLITE_TEXT) {
		sqlite3_bind_text(statement, place, value->data, -1, SQLITE_STATIC);
	} else {
		sqlite3_bind_blob(statement, place, value->data, (int)value->integer,
				  SQLITE_STATIC);
	}
}

struct query query_start(struct store *store, const char *sql, const struct value *values)
{
	struct query query = { store, sqlite3_next_stmt(store->db, NULL), SQLITE_OK, false };

	while (query.row && strcmp(sqlite3_sql(query.row), sql) != 0) {
		query.row = sqlite3_next_stmt(store->db, query.row);
	}
	if (!query.row) {
		query.status = sqlite3_prepare_v2(store->db, sql, -1, &query.row, NULL);
	}
	for (int i = 0; query.row && values && values[i].type; i++) {
		bind_value(query.row, i + 1, &values[i]);
	}
	return query;
}

struct query query_start_once(struct store *store, sqlite3_str *sql)
{
	struct query query = { .store = store, .once = true };
	char *text = must_have(sqlite3_str_finish(sql));

	query.status = sqlite3_prepare_v2(store->db, text, -1, &query.row, NULL);
	sqlite3_free(text);
	return query;
}

bool query_next(struct query *query)
{
	return query->row && (query->status = sqlite3_step(query->row)) == SQLITE_ROW;
}

bool query_end(struct query *query, struct error *error)
{
	bool ok = query->status == SQLITE_OK || query->status == SQLITE_ROW ||
		  query->status == SQLITE_DONE || database_fail(query->store, error);

	(query->once ? sqlite3_finalize : sqlite3_reset)(query->row);
	return ok;
}

bool query_run(struct store *store, const char *sql, const struct value *values,
	       struct error *error)
{
	return query_integers(store, sql, values, NULL, 0, error);
}

bool query_integers(struct store *store, const char *sql, const struct value *values,
		    int64_t *columns, int count, struct error *error)
{
	struct query query = query_start(store, sql, values);
	bool found = query_next(&query);

	for (int i = 0; i < count; i++) {
		columns[i] = found ? sqlite3_column_int64(query.row, i) : 0;
	}
	return query_end(&query, error);
}
