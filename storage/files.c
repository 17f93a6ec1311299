/*
 * Whether the database's files are in place and belong together. SQLite takes that on trust: it
 * deletes a log that has no database, and applies any other to the file that has the right name.
 * The offsets are from its page "Database File Format".
 */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "storage/database.h"

#define MAGIC "SQLite format 3"
#define WRITE_VERSION_OCTET 18
#define APPLICATION_OCTET 68
#define LOGGED_VERSION 2
#define PAGE_OCTETS 4096
#define CHECKPOINT_PATIENCE_MS 3000

struct header {
	bool is_sqlite;
	bool uses_log; /* a backup does not */
	uint32_t application;
};

/* Of a file whose name SQLite derives from the database's; all zeros if there is none. */
static struct stat stat_beside(const struct store *store, const char *ending)
{
	sqlite3_vfs *system = sqlite3_vfs_find(NULL);
	struct stat file = { 0 };
	char resolved[PATH_MAX];
	const char *name = store->file ? store->file : resolved;

	if (store->file ||
	    (system->xFullPathname(system, store->path, PATH_MAX, resolved) & 0xFF) == SQLITE_OK) {
		char *path = sqlite3_mprintf("%s%s", name, ending);

		stat(path, &file);
		sqlite3_free(path);
	}
	return file;
}

ino_t files_log(const struct store *store)
{
	return stat_beside(store, "-wal").st_ino;
}

/* SQLite's own, because closing another descriptor of the database would drop its locks. */
static sqlite3_file *main_file(const struct store *store)
{
	sqlite3_file *file;

	sqlite3_file_control(store->db, "main", SQLITE_FCNTL_FILE_POINTER, &file);
	return file;
}

static struct header read_header(const struct store *store)
{
	sqlite3_file *file = main_file(store);
	uint8_t octets[APPLICATION_OCTET + 4] = { 0 };
	struct header header = { 0 };

	file->pMethods->xRead(file, octets, sizeof(octets), 0);
	header.is_sqlite = memcmp(octets, MAGIC, sizeof(MAGIC)) == 0;
	header.uses_log = header.is_sqlite && octets[WRITE_VERSION_OCTET] == LOGGED_VERSION;
	for (size_t i = APPLICATION_OCTET; i < sizeof(octets); i++) {
		header.application = header.application << 8 | octets[i];
	}
	return header;
}

/* SQLite would say that there is no such file, from its second try without creating it. */
static bool check_directory(const struct store *store, struct error *error)
{
	char *copy = copy_text(store->path);
	int cause = access(dirname(copy), W_OK) == 0 ? 0 : errno;

	free(copy);
	if (cause == EACCES) {
		return database_fail_directory(store, error);
	}
	return !cause || database_refuse(store, error, "cannot be created: %s", strerror(cause));
}

bool files_check_name(const struct store *store, struct error *error)
{
	struct stat file = { 0 };

	if (!*store->path) {
		return fail(error, "the name of the database is empty");
	}
	/* The log first: a writer that is creating the files fills it last. */
	bool has_log = stat_beside(store, "-wal").st_size > 0;
	bool exists = stat(store->path, &file) == 0;

	if (!exists && errno != ENOENT) {
		return database_refuse(store, error, "%s", strerror(errno));
	}
	if (exists && !S_ISREG(file.st_mode)) {
		return database_refuse(store, error, "not a tbsc database (nor a regular file)");
	}
	if (has_log && !file.st_size) {
		return database_refuse(
			store, error,
			"the file is %s, but its log may hold results; put the file back, or "
			"to start afresh remove the files ending in -wal and -shm",
			exists ? "empty" : "missing");
	}
	if (!exists) {
		return store->mode == STORE_READ || store->mode == STORE_WRITE_AT_ONCE
			       ? database_refuse(store, error, "no such database")
			       : check_directory(store, error);
	}
	if (store->mode != STORE_READ && file.st_nlink > 1) {
		return database_refuse(
			store, error,
			"the file has %ju hard links, and each name would get a log of its "
			"own; remove the others, or make them symbolic links",
			(uintmax_t)file.st_nlink);
	}
	/* SQLite takes a file of one octet for an empty one, and would overwrite it. */
	return file.st_size != 1 ||
	       database_refuse(store, error, "not a tbsc database (nor any SQLite database)");
}

bool files_check_header(const struct store *store, struct error *error)
{
	bool has_log = stat_beside(store, "-wal").st_size > 0;
	bool has_journal = stat_beside(store, "-journal").st_size > 0;
	bool is_blank = stat_beside(store, "").st_size <= PAGE_OCTETS;
	struct header header = read_header(store);
	bool is_ours = header.application == APPLICATION_ID;

	/* A file of ours has a journal only while it is given its log, when it may still be blank.
	 */
	if (has_journal && !is_ours && (header.application || !is_blank)) {
		return database_fail_foreign(store, error);
	}
	if (has_log && is_ours && !header.uses_log) {
		return database_refuse(
			store, error,
			"this is a backup, beside the log of the file that it replaced; stop "
			"tbscd, and move away the files ending in -wal and -shm");
	}
	return true;
}

#define GET_STAMP "SELECT max(number), writer, opened, checkpointed FROM last_write"

/* The stamp of the main file without its log, which "immutable" leaves out. Zeros for none. */
static struct stamp read_main_stamp(const struct store *store)
{
	sqlite3_str *text = sqlite3_str_new(NULL);
	struct stamp stamp = { 0 };
	sqlite3_stmt *get = NULL;
	sqlite3 *db;

	sqlite3_str_appendall(text, "file:");
	for (const char *at = store->file; *at; at++) {
		sqlite3_str_appendf(text, "%%%02x", (unsigned char)*at);
	}
	sqlite3_str_appendall(text, "?immutable=1");
	char *uri = sqlite3_str_finish(text);

	if (sqlite3_open_v2(uri, &db, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL) == SQLITE_OK &&
	    /* A checkpoint that is not done leaves the file shorter than its header says. */
	    sqlite3_db_config(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL) == SQLITE_OK &&
	    sqlite3_prepare_v2(db, GET_STAMP, -1, &get, NULL) == SQLITE_OK &&
	    sqlite3_step(get) == SQLITE_ROW) {
		stamp.number = sqlite3_column_int64(get, 0);
		stamp.writer = sqlite3_column_int64(get, 1);
	}
	sqlite3_finalize(get);
	sqlite3_close(db);
	sqlite3_free(uri);
	return stamp;
}

/*
 * Any program's checkpoint may move the main file on, through the writes that are in the log.
 * Nothing moves it back, or to a write that was made elsewhere.
 */
static bool belongs_to_log(const struct store *store, struct stamp found)
{
	return found.number >= store->stamp.checkpointed && found.number <= store->stamp.number &&
	       (found.number <= store->stamp.opened || found.writer == store->stamp.writer);
}

static bool fail_replaced(const struct store *store, struct error *error)
{
	return database_refuse(store, error,
			       "another file was copied over it, and would be damaged by its log; "
			       "stop tbscd, and move away the files ending in -wal and -shm");
}

static bool lock_is_gone(const struct store *store)
{
	struct stat held;

	return fstat(store->lock, &held) != 0 || held.st_ino != stat_beside(store, "-lock").st_ino;
}

static bool fail_second_writer(const struct store *store, struct error *error)
{
	return database_refuse(store, error,
			       "another program has written to it, so restart; the file ending in "
			       "-lock must not be removed");
}

static bool load_stamp(struct store *store, struct error *error)
{
	int64_t row[4];
	bool ok = query_integers(store, GET_STAMP, NULL, row, ARRAY_SIZE(row), error);

	store->stamp = (struct stamp){ row[0], row[1], row[2], row[3] };
	return ok;
}

/* Where either has no stamp, as in schema 1, only check_structure() can tell. */
bool files_check_log(struct store *store, struct error *error)
{
	struct stamp found = read_main_stamp(store);

	return !found.number || !load_stamp(store, error) || belongs_to_log(store, found) ||
	       fail_replaced(store, error);
}

/* Reading the stamp costs as much as a small write, and few writes change the main file. */
static bool has_changed(const struct store *store, const struct stat *file)
{
	return file->st_size != store->checked.st_size ||
	       file->st_ctim.tv_sec != store->checked.st_ctim.tv_sec ||
	       file->st_ctim.tv_nsec != store->checked.st_ctim.tv_nsec;
}

static void note_progress(struct store *store)
{
	const struct stat file = stat_beside(store, "");

	if (has_changed(store, &file)) {
		struct stamp found = read_main_stamp(store);

		if (belongs_to_log(store, found)) {
			store->stamp.checkpointed = found.number;
			store->checked = file;
		}
	}
	store->log_octets = stat_beside(store, "-wal").st_size;
}

bool files_start_watching(struct store *store, struct error *error)
{
	if (!load_stamp(store, error)) {
		return false;
	}
	store->stamp.opened = store->stamp.number;
	sqlite3_randomness(sizeof(store->stamp.writer), &store->stamp.writer);
	/* This gives a new or upgraded main file its stamp. */
	sqlite3_wal_checkpoint(store->db, "main");
	store->log = files_log(store);
	note_progress(store);
	return true;
}

/* The main file and the log still add up to all that was stored. */
static bool check_contents(const struct store *store, bool has_log, struct error *error)
{
	bool is_shorter = has_log && stat_beside(store, "-wal").st_size < store->log_octets;
	const struct stat file = stat_beside(store, "");

	if (*store->damaged) {
		return database_fail_malformed(store, error);
	}
	if (!is_shorter && !has_changed(store, &file)) {
		return true;
	}
	struct stamp found = read_main_stamp(store);
	/* A checkpoint that a reader holds up adds pages, but may leave the stamp as it was. */
	bool lost_pages =
		file.st_size < store->checked.st_size && found.number < store->stamp.number;

	if (!read_header(store).uses_log || !belongs_to_log(store, found) || lost_pages) {
		return lock_is_gone(store) ? fail_second_writer(store, error)
					   : fail_replaced(store, error);
	}
	/* A checkpoint shortens the log only once the main file has all of it. */
	return !is_shorter || found.number == store->stamp.number ||
	       database_refuse(store, error,
			       "the file ending in -wal was cut short, and the results in it are "
			       "lost; restart");
}

static bool has_moved(const struct store *store)
{
	int moved = 0;

	sqlite3_file_control(store->db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	return moved;
}

/* SQLite would go on writing to a file that nobody can find, or read. */
static bool check_in_place(const struct store *store, struct error *error)
{
	bool has_log = files_log(store) == store->log;

	if (has_moved(store)) {
		return database_refuse(store, error,
				       "the file was moved or deleted; put it back, or restart");
	}
	if (!check_contents(store, has_log, error)) {
		return false;
	}
	if (!has_log) {
		/* The open descriptor is the only way left to what was stored in it. */
		sqlite3_wal_checkpoint(store->db, "main");
		return database_refuse(
			store, error,
			"the file ending in -wal was moved or deleted; put it back, or restart");
	}
	return true;
}

bool files_begin_write(struct store *store, struct error *error)
{
	int64_t number;

	/* Once the lock's file is removed, a second writer gets in and takes the next ids. */
	return check_in_place(store, error) && database_execute(store, "BEGIN IMMEDIATE", error) &&
	       query_integers(store, GET_STAMP, NULL, &number, 1, error) &&
	       (number <= store->stamp.number || !lock_is_gone(store) ||
		fail_second_writer(store, error));
}

bool files_end_write(struct store *store, bool ok, struct error *error)
{
	const struct stamp *stamp = &store->stamp;

	ok = ok && query_run(store,
			     "REPLACE INTO last_write (rowid, number, writer, opened, checkpointed)"
			     " VALUES (1, ?, ?, ?, ?)",
			     VALUES(INTEGER(stamp->number + 1), INTEGER(stamp->writer),
				    INTEGER(stamp->opened), INTEGER(stamp->checkpointed)),
			     error);
	if (!database_end(store, ok, error)) {
		return false;
	}
	store->stamp.number++;
	note_progress(store);
	return true;
}

/* Closing would do this only if no reader is open, and users copy the main file. */
void files_fold_log(struct store *store)
{
	struct error error;

	/* A file that was moved is still the one that is open, whatever has its name now. */
	if (has_moved(store) ? *store->damaged
			     : !check_contents(store, files_log(store) == store->log, &error)) {
		sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
		database_tell(store, STORE_LOG_LEFT,
			      "the file was damaged or replaced, so its log was not moved into it");
		return;
	}
	sqlite3_busy_timeout(store->db, CHECKPOINT_PATIENCE_MS);
	int status =
		sqlite3_wal_checkpoint_v2(store->db, "main", SQLITE_CHECKPOINT_FULL, NULL, NULL);

	if (status != SQLITE_OK) {
		char *text = sqlite3_mprintf("the checkpoint did not finish (%s), so results are "
					     "still in the file ending "
					     "in -wal; to copy the history, use 'tbsc db backup'",
					     status == SQLITE_BUSY
						     ? "another program is using the database"
						     : sqlite3_errstr(status));

		database_tell(store, STORE_LOG_LEFT, text);
		sqlite3_free(text);
	}
}
