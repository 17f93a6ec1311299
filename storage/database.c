#include "storage/database.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static store_listener *listener;

void store_listen(store_listener *new_listener)
{
	listener = new_listener;
}

void database_tell(const struct store *store, enum store_news news, const char *text)
{
	char *line = sqlite3_mprintf("%s: %s", store->path, text);

	if (listener) {
		listener(news, line);
	}
	sqlite3_free(line);
}

bool database_refuse(const struct store *store, struct error *error, const char *format, ...)
{
	va_list arguments;

	*error = (struct error){ .code = ERROR_STORAGE };
	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);
	return error_prefix(error, "%s: ", store->path);
}

bool database_fail_malformed(const struct store *store, struct error *error)
{
	*store->damaged = true;
	return database_refuse(store, error, "the database is damaged (malformed); " DAMAGE_ADVICE);
}

bool database_fail_foreign(const struct store *store, struct error *error)
{
	return database_refuse(store, error, "not a tbsc database; it belongs to another program");
}

bool database_fail_directory(const struct store *store, struct error *error)
{
	if (store->mode == STORE_READ) {
		return database_refuse(
			store, error,
			"reading it needs the files ending in -wal and -shm, which are gone "
			"and which you may not create; start tbscd, or have the file's owner "
			"read it once with tbsc");
	}
	return database_refuse(store, error, "no permission to write its directory");
}

bool database_fail(const struct store *store, struct error *error)
{
	int code = sqlite3_errcode(store->db) & 0xFF;
	int system_error = sqlite3_system_errno(store->db);
	const char *message = sqlite3_errmsg(store->db);
	char room[128];

	if (code == SQLITE_NOTADB) {
		*store->damaged = true;
		return database_refuse(store, error,
				       "not a tbsc database (nor any SQLite database)");
	}
	if (code == SQLITE_CORRUPT) {
		return database_fail_malformed(store, error);
	}
	if (code == SQLITE_FULL) {
		return database_refuse(store, error, "the disk is full");
	}
	if (sqlite3_extended_errcode(store->db) == SQLITE_READONLY_DIRECTORY) {
		return database_fail_directory(store, error);
	}
	if (sqlite3_extended_errcode(store->db) == SQLITE_READONLY_ROLLBACK) {
		return database_refuse(store, error,
				       "a write was cut short, and the next writer will undo it");
	}
	if (code == SQLITE_BUSY) {
		return database_refuse(store, error, "another program has the database locked");
	}
	if (system_error && (code == SQLITE_CANTOPEN || code == SQLITE_IOERR)) {
		return database_refuse(store, error, "%s (%s)", message,
				       strerror_r(system_error, room, sizeof(room)));
	}
	return database_refuse(store, error, "%s", message);
}

bool database_fail_damaged(const struct store *store, int64_t run, struct error *error)
{
	return database_refuse(store, error,
			       "run %" PRId64 " is damaged, or holds names that this tbsc lacks",
			       run);
}

bool database_execute(struct store *store, const char *sql, struct error *error)
{
	return sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK ||
	       database_fail(store, error);
}

bool database_end(struct store *store, bool ok, struct error *error)
{
	if (ok && database_execute(store, "COMMIT", error)) {
		return true;
	}
	/* After some errors, such as a full disk, SQLite has rolled back already. */
	if (!sqlite3_get_autocommit(store->db)) {
		sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
	}
	layouts_forget(store); /* their rows may be gone */
	return false;
}

int column_name_index(sqlite3_stmt *statement, int column, const char *const *names)
{
	const char *name = (const char *)sqlite3_column_text(statement, column);

	return name ? name_index(names, name) : -1;
}

const char *column_text(sqlite3_stmt *statement, int column)
{
	const char *text = (const char *)sqlite3_column_text(statement, column);

	return text ? text : "";
}

char *column_copy(sqlite3_stmt *statement, int column)
{
	return copy_text((const char *)sqlite3_column_text(statement, column));
}

unsigned column_choice(sqlite3_stmt *statement, int column, const char *const *names)
{
	return (unsigned)(column_name_index(statement, column, names + 1) + 1);
}

enum audit column_audit(sqlite3_stmt *statement, int column)
{
	int audit = column_name_index(statement, column, audit_names);

	return audit < 0 ? AUDIT_NONE : (enum audit)audit;
}
