#include <string.h>

#include "storage/database.h"

static void bind_value(sqlite3_stmt *statement, int place, const struct value *value)
{
	if (value->type == VALUE_INTEGER) {
		sqlite3_bind_int64(statement, place, value->integer);
	} else if (value->type == VALUE_REAL) {
		sqlite3_bind_double(statement, place, value->real);
	} else if (value->type == VALUE_TEXT) {
		sqlite3_bind_text(statement, place, value->data, -1, SQLITE_STATIC);
	} else if (value->type == VALUE_NULL) {
		sqlite3_bind_null(statement, place);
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
	if (query.row) {
		sqlite3_clear_bindings(query.row);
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

static struct value column_value(sqlite3_stmt *row, int column)
{
	switch (sqlite3_column_type(row, column)) {
	case SQLITE_INTEGER:
		return (struct value)INTEGER(sqlite3_column_int64(row, column));
	case SQLITE_FLOAT:
		return (struct value)REAL(sqlite3_column_double(row, column));
	case SQLITE_TEXT:
		return (struct value)TEXT(sqlite3_column_text(row, column));
	case SQLITE_BLOB:
		return (struct value)BLOB(sqlite3_column_blob(row, column),
					  sqlite3_column_bytes(row, column));
	default:
		return (struct value){ .type = VALUE_NULL };
	}
}

void query_values(const struct query *query, struct value *values, int most)
{
	const int count = MIN(sqlite3_column_count(query->row), most);

	for (int i = 0; i < count; i++) {
		values[i] = column_value(query->row, i);
	}
	values[count] = (struct value){ .type = VALUE_END };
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
