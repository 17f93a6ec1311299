#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "storage/database.h"

bool store_backup(struct store *store, const char *path, struct error *error)
{
	/* The "./" keeps a name such as "file:x" a plain file name. */
	char *sql = sqlite3_mprintf("VACUUM INTO '%s%q'", *path == '/' ? "" : "./", path);
	sqlite3 *db = store->db;

	/* The temporary views that stand for an older file's tables would be taken for them. */
	if (store->is_disguised) {
		sqlite3_open_v2(store->file, &db, SQLITE_OPEN_READONLY, NULL);
		sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS);
	}
	bool ok = sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK ||
		  fail_as(error, ERROR_STORAGE, "cannot copy %s: %s", store->path,
			  sqlite3_errmsg(db));

	if ((sqlite3_errcode(db) & 0xFF) == SQLITE_CORRUPT) {
		database_fail_malformed(store, error);
	}
	if (db != store->db) {
		sqlite3_close(db);
	}
	sqlite3_free(sql);
	return ok;
}

void store_copy_drop(struct store *store)
{
	if (store->copy >= 0) {
		close(store->copy);
	}
	store->copy = -1;
}

static bool fail_to_copy(const struct store *store, struct error *error)
{
	char room[128];

	return fail_as(error, ERROR_STORAGE, "cannot copy %s: %s", store->path,
		       strerror_r(errno, room, sizeof(room)));
}

bool store_copy_make(struct store *store, int64_t *number, int64_t *size, struct error *error)
{
	char *path = sqlite3_mprintf("%s-copy", store->file);

	store_copy_drop(store);
	unlink(path); /* left by a process that was killed here */
	store->copy = open(path, O_RDONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	bool ok = store->copy >= 0 ? store_backup(store, path, error) : fail_to_copy(store, error);

	if (!ok) {
		store_copy_drop(store);
	}
	unlink(path);
	sqlite3_free(path);
	*number = ++store->copy_number;
	*size = ok ? lseek(store->copy, 0, SEEK_END) : 0;
	return ok;
}

bool store_copy_read(struct store *store, int64_t number, int64_t offset, void *data, size_t *size,
		     struct error *error)
{
	if (store->copy < 0 || number != store->copy_number) {
		return fail_as(error, ERROR_STORAGE,
			       "the copy is gone: another backup has begun, or this one paused "
			       "for too long");
	}
	ssize_t got = pread(store->copy, data, *size, offset);

	if (got < 0) {
		return fail_to_copy(store, error);
	}
	*size = (size_t)got;
	if (offset + got >= lseek(store->copy, 0, SEEK_END)) {
		store_copy_drop(store);
	}
	return true;
}
