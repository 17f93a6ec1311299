/* Each run's signalling, which to the database is a string of octets. */
#include "storage/database.h"

bool messages_put(struct store *store, int64_t run, const struct buffer *messages,
		  struct error *error)
{
	if (!messages->size) {
		return true;
	}
	sqlite3_stmt *put =
		database_prepare(store, "REPLACE INTO transcripts VALUES (?, ?)", error);

	if (!put) {
		return false;
	}
	sqlite3_bind_int64(put, 1, run);
	sqlite3_bind_blob(put, 2, buffer_data(messages), (int)messages->size, SQLITE_STATIC);
	return database_finish(store, put, sqlite3_step(put), error);
}

bool store_read_messages(struct store *store, int64_t run, struct buffer *messages,
			 struct error *error)
{
	sqlite3_stmt *get =
		database_prepare(store, "SELECT messages FROM transcripts WHERE run_id = ?", error);

	if (!get) {
		return false;
	}
	sqlite3_bind_int64(get, 1, run);
	int status = sqlite3_step(get);

	if (status == SQLITE_ROW) {
		const void *data = sqlite3_column_blob(get, 0);

		buffer_append(messages, data, (size_t)sqlite3_column_bytes(get, 0));
	}
	return database_finish(store, get, status, error);
}
