#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "storage/database.h"

/* A short writer must not take longer as the history grows, so it checks only a small one. */
#define SMALL_OCTETS (16 << 20)
#define STEPS_BETWEEN_POLLS 10000

static int is_abandoned(void *store)
{
	return ((struct store *)store)->abandoned;
}

static bool connect_to_file(struct store *store, struct error *error)
{
	/* The "./" keeps names such as ":memory:" and "file:x" plain file names. */
	char *name = sqlite3_mprintf("%s%s", *store->path == '/' ? "" : "./", store->path);
	int flags = store->mode == STORE_READ ? SQLITE_OPEN_READONLY
					      : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
	int status = sqlite3_open_v2(name, &store->db, flags | SQLITE_OPEN_NOMUTEX, NULL);

	sqlite3_free(name);
	if (status != SQLITE_OK) {
		return database_fail(store, error);
	}
	store->file = sqlite3_db_filename(store->db, "main");
	sqlite3_busy_timeout(store->db, BUSY_TIMEOUT_MS);
	sqlite3_progress_handler(store->db, STEPS_BETWEEN_POLLS, is_abandoned, store);
	/* If the file is refused, closing must not fold its owner's log into it. */
	sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, files_log(store) != 0, NULL);
	return true;
}

static bool start_reader(struct store *store, int version, struct error *error)
{
	if (version == 0) {
		return database_refuse(
			store, error,
			"not a tbsc database (it is empty); if it was moved or copied, "
			"its file ending in -wal must go with it");
	}
	return schema_disguise(store, version, error);
}

static bool use_write_ahead_log(struct store *store, struct error *error)
{
	int persist = 1;
	int64_t in_use;

	/* A reader without write permission needs the -wal and -shm files to outlast the writer. */
	sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &persist);
	sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
	if (!database_execute(store,
			      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
			      "PRAGMA journal_size_limit = 8388608; PRAGMA foreign_keys = ON",
			      error) ||
	    !query_integers(store, "SELECT journal_mode = 'wal' FROM pragma_journal_mode", NULL,
			    &in_use, 1, error)) {
		return false;
	}
	return in_use ||
	       database_refuse(store, error, "this file system cannot hold a write-ahead log");
}

static bool is_small(const struct store *store)
{
	struct stat file;

	return stat(store->path, &file) == 0 && file.st_size <= SMALL_OCTETS;
}

static bool end_left_open(struct store *store, struct error *error)
{
	return database_execute(
		store,
		"UPDATE studies SET status = 'interrupted', reason = " LEFT_OPEN ","
		" ended_ms = max(started_ms, coalesce((SELECT max(updated_ms) FROM runs"
		" WHERE id IN (" OWN_RUNS_OF(
			"studies.id") ")), 0)) WHERE " STUDY_IS_OPEN ";"
				      "UPDATE runs SET status = 'interrupted', reason = " LEFT_OPEN
				      ","
				      " verdict = " VERDICT_IF_CUT_SHORT
				      ", ended_ms = max(started_ms, updated_ms)"
				      " WHERE status = 'running'",
		error);
}

static bool start_writer(struct store *store, struct error *error)
{
	if (sqlite3_db_readonly(store->db, "main")) {
		return database_refuse(store, error, "no permission to write the database");
	}
	return lock_take(store, error) && files_check_log(store, error) &&
	       schema_check(store, error) &&
	       ((store->mode != STORE_DAEMON && !is_small(store)) ||
		check_structure(store, error)) &&
	       use_write_ahead_log(store, error) && schema_migrate(store, error) &&
	       files_start_watching(store, error) && end_left_open(store, error) &&
	       transfer_prepare(store, error);
}

/* The highest that a stored run and a stored study have ever had. */
static bool read_last_ids(struct store *store, struct error *error)
{
	int64_t last[2];

	if (!query_integers(
		    store,
		    "SELECT max(id), (SELECT seq FROM sqlite_sequence WHERE name = 'studies')"
		    " FROM (SELECT max(id) AS id FROM runs"
		    " UNION ALL SELECT seq FROM sqlite_sequence WHERE name = 'runs')",
		    NULL, last, 2, error)) {
		return false;
	}
	store->last_id = last[0];
	store->given_run_id = store_last_id(store);
	store->given_study_id = last[1];
	return true;
}

struct store *store_open(const char *path, enum store_mode mode, struct error *error)
{
	struct store *store = allocate(sizeof(*store));
	int version;

	store->path = copy_text(path);
	store->mode = mode;
	store->damaged = &store->found_damage;
	store->lock = -1;
	store->copy = -1;
	if (files_check_name(store, error) && connect_to_file(store, error) &&
	    files_check_header(store, error) && schema_identify(store, &version, error) &&
	    (mode == STORE_READ ? start_reader(store, version, error)
				: start_writer(store, error)) &&
	    read_last_ids(store, error)) {
		return store;
	}
	/* The cure is to name another file, or to mend this one. */
	if (error->code == ERROR_STORAGE) {
		error->code = ERROR_INVALID;
	}
	store_close(store);
	return NULL;
}

void store_close(struct store *store)
{
	if (!store) {
		return;
	}
	while (store->db && sqlite3_next_stmt(store->db, NULL)) {
		sqlite3_finalize(sqlite3_next_stmt(store->db, NULL));
	}
	if (store->log) {
		files_fold_log(store);
	}
	sqlite3_close(store->db);
	if (store->lock >= 0) {
		close(store->lock);
	}
	store_copy_drop(store);
	layouts_forget(store);
	free(store->path);
	free(store);
}

const char *store_file(const struct store *store)
{
	return store->file;
}

mode_t store_file_mode(const struct store *store)
{
	struct stat file;

	return stat(store->file, &file) == 0 ? file.st_mode & DEFFILEMODE : S_IRUSR | S_IWUSR;
}

void store_report_damage(struct store *reader, struct store *writer)
{
	reader->damaged = writer->damaged;
}

void store_abandon(struct store *store)
{
	store->abandoned = true;
	sqlite3_interrupt(store->db);
}

int64_t store_last_id(const struct store *store)
{
	return MAX(store->last_id, store->spent_id);
}

int64_t store_new_run_id(struct store *store)
{
	return ++store->given_run_id;
}

int64_t store_new_study_id(struct store *store)
{
	return ++store->given_study_id;
}
