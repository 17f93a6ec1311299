/* Each run's signalling, which to the database is a string of octets. */
#include "storage/database.h"

bool messages_put(struct store *store, int64_t run, const struct buffer *messages,
		  struct error *error)
{
	return !messages->size ||
	       query_run(store, "REPLACE INTO transcripts VALUES (?, ?)",
			 VALUES(INTEGER(run), BLOB(buffer_data(messages), messages->size)), error);
}

bool store_read_messages(struct store *store, int64_t run, struct buffer *messages,
			 struct error *error)
{
	struct query get = query_start(store, "SELECT messages FROM transcripts WHERE run_id = ?",
				       VALUES(INTEGER(run)));

	if (query_next(&get)) {
		const void *data = sqlite3_column_blob(get.row, 0);

		buffer_append(messages, data, (size_t)sqlite3_column_bytes(get.row, 0));
	}
	return query_end(&get, error);
}
