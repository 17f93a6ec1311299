/* What the files of storage/ share. Private to this folder. */
#pragma once

#include <sqlite3.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "storage/rows.h"

/* "tbsc" in ASCII. */
#define APPLICATION_ID 0x74627363

/* A row of `marks` or `blocks` has a bit for each of this many ids. */
#define BLOCK_RUNS 64

/* How long another program may hold the database before that is an error. */
#define BUSY_TIMEOUT_MS 5000

#define DAMAGE_ADVICE                                                                              \
	"stop tbscd, move it away with its files ending in -wal and -shm, and restore a backup "   \
	"or start afresh"

/* clang-format off */
/* The ids, as `run`, of those that a study and its tests have made. */
#define OWN_RUNS_OF(study) \
	"SELECT own.id AS run FROM runs AS own WHERE own.study_id = " study \
	" UNION SELECT own.id FROM studies AS test JOIN runs AS own ON own.study_id = test.id" \
	" WHERE test.parent_id = " study
/* With those that it has compared, in rising order. */
#define RUNS_OF(study) \
	OWN_RUNS_OF(study) " UNION SELECT compared.run_id FROM compared" \
	" WHERE compared.study_id = " study " ORDER BY 1"
/* clang-format on */

#define STUDY_IS_OPEN "status IN ('running', 'waiting')"
#define LEFT_OPEN "'the program that ran it stopped without ending it'"
#define VERDICT_IF_CUT_SHORT                                                                       \
	"iif(coalesce(options ->> 'max-fer', options ->> 'max', options ->> 'min') IS NULL,"       \
	" NULL, 'undecided')"
#define ANSWER_COLUMNS "label, outcome, skipped, text, detail"
#define FIGURE_COLUMNS "name, link, channel, rate, value, ci_low, ci_high, min, max, verdict, unit"

/* Which counters a snapshot has, and in what order. Their values are unused. */
struct layout {
	int64_t id;
	struct snapshot *names;
};

/* The row of `last_write`. Each transaction changes it, so it tells how old a file is. */
struct stamp {
	int64_t number;	      /* counts up from a random start */
	int64_t writer;	      /* drawn anew by each that opens the file */
	int64_t opened;	      /* the number that this writer found */
	int64_t checkpointed; /* a number that the main file had reached */
};

struct store {
	sqlite3 *db;
	char *path;	  /* as it was given */
	const char *file; /* SQLite's name for it: absolute, with links resolved */
	enum store_mode mode;
	bool is_disguised;   /* it is the file of an older release */
	int lock;	     /* the descriptor of the writer's lock, or -1 */
	ino_t log;	     /* the writer's write-ahead log */
	off_t log_octets;    /* its size after the last write */
	struct stat checked; /* the main file, when it last belonged to the log */
	struct stamp stamp;  /* of the last write */
	int64_t last_id;
	_Atomic int64_t given_run_id; /* the last of each that was handed out */
	_Atomic int64_t given_study_id;
	int64_t spent_id; /* the highest of a run whose write has failed */
	atomic_bool abandoned;
	atomic_bool found_damage;
	atomic_bool *damaged; /* its own `found_damage`, or its writer's */
	int copy;	      /* the descriptor of store_copy_make(), or -1 */
	int64_t copy_number;
	struct layout *layouts; /* those met so far */
	size_t layout_count;
};

/* check.c. Reads every page, but looks only at the file's structure. */
bool check_structure(struct store *store, struct error *error);

/*
 * conditions.c. Each condition begins with " AND". The first gives those on a row of `runs` that
 * have no bitmap, for sqlite3_free(), or NULL. With the second, a condition on what was measured
 * holds for a study if one of its runs meets it, or every one.
 */
char *conditions_to_scan(const struct store_query *query, bool verdict_too);
void conditions_of_studies(sqlite3_str *sql, const struct study_query *studies, bool every_run);

/* database.c. Whatever returns false or NULL has set `error`, as "PATH: cause". */
void database_tell(const struct store *store, enum store_news news, const char *text);
bool database_refuse(const struct store *store, struct error *error, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* With what SQLite says of its last call. */
bool database_fail(const struct store *store, struct error *error);
/* No write succeeds after this. */
bool database_fail_malformed(const struct store *store, struct error *error);
bool database_fail_foreign(const struct store *store, struct error *error);
bool database_fail_directory(const struct store *store, struct error *error);
bool database_fail_damaged(const struct store *store, int64_t run, struct error *error);
bool database_execute(struct store *store, const char *sql, struct error *error);
/* Commits the open transaction if `ok`, and otherwise or on failure rolls it back. */
bool database_end(struct store *store, bool ok, struct error *error);
/* The place in `names` of a column's text, or -1. */
int column_name_index(sqlite3_stmt *statement, int column, const char *const *names);
/* For names whose first is NULL, which stands for none. */
unsigned column_choice(sqlite3_stmt *statement, int column, const char *const *names);
/* For null, the first gives "" and the second NULL. */
const char *column_text(sqlite3_stmt *statement, int column);
char *column_copy(sqlite3_stmt *statement, int column);
enum audit column_audit(sqlite3_stmt *statement, int column);

/* files.c. These two come before SQLite opens the file, and before it first reads it. */
bool files_check_name(const struct store *store, struct error *error);
bool files_check_header(const struct store *store, struct error *error);
/* The file that now has the name of the write-ahead log, or 0. */
ino_t files_log(const struct store *store);
/* For a writer that has the lock: the log belongs to the main file. It writes nothing. */
bool files_check_log(struct store *store, struct error *error);
/* For a writer with the current schema: notes how the files are, to see later if that changes. */
bool files_start_watching(struct store *store, struct error *error);
/* Begins a transaction, if what it commits could be read again. End it in either case. */
bool files_begin_write(struct store *store, struct error *error);
/* As database_end(). */
bool files_end_write(struct store *store, bool ok, struct error *error);
/* Before a writer closes: moves the log into the main file, unless that would damage it. */
void files_fold_log(struct store *store);

/* lock.c. Sets store->lock and store->spent_id, after waiting for short writers. */
bool lock_take(struct store *store, struct error *error);
/* Keeps later writers from using ids up to this one, if the lock's file can still be written. */
void lock_spend_id(struct store *store, int64_t id);

/* messages.c. With none, what is stored stays. */
bool messages_put(struct store *store, int64_t run, const struct buffer *messages,
		  struct error *error);

/* query.c. What takes the place of a "?". Texts and octets must outlast the query. */
/* clang-format off */
#define INTEGER(number) { VALUE_INTEGER, .integer = (int64_t)(number) }
#define REAL(number) { VALUE_REAL, .real = (number) }
#define TEXT(text) { VALUE_TEXT, .data = (text) }
#define BLOB(octets, size) { VALUE_BLOB, (int64_t)(size), .data = (octets) }
#define VALUES(...) ((const struct value[]){ __VA_ARGS__, { 0 } })
/* clang-format on */

struct query {
	struct store *store;
	sqlite3_stmt *row;
	int status;
	bool once;
};

/* Each text is prepared once and kept. `values` may be NULL. A failure shows at query_end(). */
struct query query_start(struct store *store, const char *sql, const struct value *values);
/* For a statement that is not kept. It ends `sql`. */
struct query query_start_once(struct store *store, sqlite3_str *sql);
bool query_next(struct query *query);
/* The present row, as a list of at most `most` values and its end. */
void query_values(const struct query *query, struct value *values, int most);
bool query_end(struct query *query, struct error *error);
/* All three, for a statement without rows. */
bool query_run(struct store *store, const char *sql, const struct value *values,
	       struct error *error);
/* The first row's first `count` columns, or zeros. */
bool query_integers(struct store *store, const char *sql, const struct value *values,
		    int64_t *columns, int count, struct error *error);

/* schema.c. The version is 0 for an empty database; a foreign or newer one is refused. */
bool schema_identify(struct store *store, int *version, struct error *error);
/* Shows a reader an older file as if it were current, without changing it. */
bool schema_disguise(struct store *store, int version, struct error *error);
/* Whether it has every table and trigger of its version. */
bool schema_check(struct store *store, struct error *error);
/* In one transaction, so the file has the old schema or the new one whatever happens. */
bool schema_migrate(struct store *store, struct error *error);

/*
 * search.c. Visits ids, newest first, until `visit` returns false, all in one state of the
 * database. The limit and the exact times are left to the visitor.
 */
typedef bool search_visit(int64_t id, void *context);
bool search_runs(struct store *store, const struct store_query *query, search_visit *visit,
		 void *context, struct error *error);

/* snapshots.c. These cover a snapshot's own row: all but its result rows. */
bool snapshot_put(struct store *store, int64_t run, const struct snapshot *snapshot,
		  struct error *error);
/* Fills in the snapshot whose segment is set. */
bool snapshot_get(struct store *store, int64_t run, struct snapshot *snapshot, struct error *error);
void layouts_forget(struct store *store);

/* studies.c. */
bool study_put(struct store *store, const struct study_report *study, struct error *error);

/* timeline.c. For sqlite3_free(). */
char *totals_encode(const struct snapshot *snapshot);

/* transfer.c. Gives a writer the SQL function that store_merge() needs. */
bool transfer_prepare(struct store *store, struct error *error);

/* views.c. A writer replaces those that are out of date, and a reader makes temporary ones. */
bool views_update(struct store *store, struct error *error);
