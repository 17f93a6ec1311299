#include "storage/store.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "tests/unit/scratch.h"

#define PATH "history.db"

static struct error error;

static struct store *must_open(enum store_mode mode)
{
	struct store *store = store_open(PATH, mode, &error);

	if (!store) {
		fail_msg("%s", error.text);
	}
	return store;
}

/* Runs with odd and even ids have different counters. */
static struct snapshot *make_snapshot(int64_t id, int64_t segment)
{
	struct snapshot *snapshot = snapshot_new();
	struct result_row *row = snapshot_add_row(snapshot, LINK_REVERSE, CHANNEL_FCH, ROW_ALL);

	row->frames = 500 * (uint64_t)segment;
	row->errors = segment ? 5 : 0;
	row->measures[MEASURE_RECEIVER_FER] = segment ? 1.0 / 3 : NAN;
	snapshot_add_row(snapshot, LINK_FORWARD, CHANNEL_SCH0, ROW_EIGHTH);
	if (segment) {
		snapshot->segment = segment;
		snapshot->sync_frame[LINK_FORWARD] = (1LL << 40) + 512 * segment;
		snapshot->sync_frame[LINK_REVERSE] = (1LL << 40) + 512 * segment + 7;
		snapshot->audit = AUDIT_OK;
		snapshot_add_counter(snapshot, END_MS, CHANNEL_FCH, "MSO_E1_R1", (uint64_t)segment);
		snapshot_add_counter(snapshot, END_BS, CHANNEL_DCCH, id % 2 ? "ODD" : "EVEN", 0);
		snapshot_add_counter(snapshot, END_BS, CHANNEL_FCH, "MSO_E1_T1", UINT64_MAX);
	}
	return snapshot;
}

static struct run_report make_report(int64_t id, enum run_status status, int64_t segment)
{
	return (struct run_report){
		.id = id,
		.uuid = "0f8fad5b-d9cb-469f-a165-70867728950e",
		.status = status,
		.reason = copy_text(status == RUN_FAILED ? "it's \"'); DROP TABLE runs; --" : NULL),
		.audit = segment ? AUDIT_MISMATCH : AUDIT_NONE,
		.audit_detail = copy_text(segment ? "MSO_E1_R1" : NULL),
		.esn = 0x9F000307,
		.peer = copy_text("[::1]:40000"),
		.options = copy_text("{\"service\":\"mso\",\"bearer\":\"cdma\",\"rc\":2,\"level\":"
				     "\"frames\",\"forward-ebnt\":null,\"reverse-ebnt\":2.5}"),
		.version = "0.1.0",
		.model = 1,
		.started_ms = 1700000000123,
		.ended_ms = status == RUN_RUNNING ? 0 : 1700000009000,
		.transport = { 3, 0.1 },
		.snapshot = make_snapshot(id, segment),
	};
}

static bool write_run(struct store *store, int64_t id, enum run_status status, int64_t segment)
{
	struct store_update update = { .report = make_report(id, status, segment) };

	update.snapshots = &update.report.snapshot;
	update.snapshot_count = segment > 0;
	bool ok = store_write(store, &update, 1, &error);

	run_report_release(&update.report);
	return ok;
}

static void assert_same_text(const char *a, const char *b)
{
	assert_string_equal(a ? a : "(none)", b ? b : "(none)");
}

static void assert_same_snapshot(const struct snapshot *a, const struct snapshot *b)
{
	assert_int_equal(a->segment, b->segment);
	assert_memory_equal(a->sync_frame, b->sync_frame, sizeof(a->sync_frame));
	assert_int_equal(a->audit, b->audit);
	assert_int_equal(a->counter_count, b->counter_count);
	assert_memory_equal(a->counters, b->counters, a->counter_count * sizeof(*a->counters));
	assert_int_equal(a->row_count, b->row_count);
	for (size_t i = 0; i < a->row_count; i++) {
		const struct result_row *x = &a->rows[i];
		const struct result_row *y = &b->rows[i];

		assert_true(x->link == y->link && x->channel == y->channel && x->rate == y->rate);
		assert_true(x->frames == y->frames && x->errors == y->errors);
		assert_memory_equal(x->measures, y->measures, sizeof(x->measures));
	}
}

static void keep_report(const struct run_report *report, void *copy)
{
	run_report_copy(copy, report);
}

static void assert_stored(struct store *store, int64_t id, enum run_status status, int64_t segment)
{
	struct run_report want = make_report(id, status, segment);
	struct run_report got = { 0 };

	assert_true(
		store_read(store, &(struct store_query){ .id = id }, keep_report, &got, &error));
	assert_true(got.id == id && got.status == status && got.audit == want.audit);
	assert_true(got.esn == want.esn && got.model == want.model);
	assert_true(got.started_ms == want.started_ms && got.ended_ms == want.ended_ms);
	assert_memory_equal(&got.transport, &want.transport, sizeof(got.transport));
	assert_string_equal(got.uuid, want.uuid);
	assert_string_equal(got.version, want.version);
	assert_same_text(got.reason, want.reason);
	assert_same_text(got.audit_detail, want.audit_detail);
	assert_same_text(got.peer, want.peer);
	assert_same_text(got.options, want.options);
	assert_same_snapshot(got.snapshot, want.snapshot);
	run_report_release(&got);
	run_report_release(&want);
}

static void append_digit(const struct run_report *report, void *digits)
{
	*(int64_t *)digits = *(int64_t *)digits * 10 + report->id;
}

/* The ids that a query visits, as the digits of a number, or -1. */
static int64_t visited(struct store *store, struct store_query query)
{
	int64_t digits = 0;

	return store_read(store, &query, append_digit, &digits, &error) ? digits : -1;
}

static int print_row(void *text, int count, char **values, char **names UNUSED)
{
	for (int i = 0; i < count; i++) {
		sqlite3_str_appendf(text, "%s%c", values[i] ? values[i] : "null",
				    i + 1 < count ? '|' : ';');
	}
	return 0;
}

/* Runs SQL as another program would. */
static void assert_sql(const char *sql, const char *expected)
{
	sqlite3_str *text = sqlite3_str_new(NULL);
	sqlite3 *db;

	assert_int_equal(sqlite3_open(PATH, &db), SQLITE_OK);
	if (sqlite3_exec(db, sql, print_row, text, NULL) != SQLITE_OK) {
		fail_msg("%s", sqlite3_errmsg(db));
	}
	assert_string_equal(sqlite3_str_length(text) ? sqlite3_str_value(text) : "", expected);
	sqlite3_free(sqlite3_str_finish(text));
	sqlite3_close(db);
}

static void assert_child_succeeds(bool (*work)(void))
{
	pid_t child = fork();
	int status;

	if (child == 0) {
		_exit(work() ? 0 : 1);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
}

TEST(runs_read_back_as_written_beside_a_live_writer)
{
	struct store *writer = must_open(STORE_DAEMON);
	struct store *reader = must_open(STORE_READ);

	for (int64_t segment = 0; segment < 3; segment++) {
		assert_true(write_run(writer, 1, RUN_RUNNING, segment));
		assert_stored(reader, 1, RUN_RUNNING, segment);
	}
	assert_true(write_run(writer, 2, RUN_FAILED, 1) && write_run(writer, 3, RUN_COMPLETE, 1));
	assert_stored(reader, 2, RUN_FAILED, 1);
	assert_stored(writer, 3, RUN_COMPLETE, 1);
	assert_int_equal(visited(reader, (struct store_query){ .limit = 9 }), 321);
	assert_int_equal(visited(reader, (struct store_query){ .limit = 2 }), 32);
	assert_int_equal(visited(reader, (struct store_query){ .before = 3, .limit = 9 }), 21);
	assert_int_equal(visited(reader, (struct store_query){ .id = 4, .limit = 9 }), 0);
	assert_false(write_run(reader, 4, RUN_COMPLETE, 1));
	store_close(writer);
	store_close(reader);
	assert_sql("SELECT count(*) FROM snapshots; SELECT count(*) FROM layouts", "4;2;");
}

TEST(the_views_show_rows_measures_and_counters)
{
	struct store *store = must_open(STORE_WRITE);

	assert_true(write_run(store, 1, RUN_RUNNING, 1) && write_run(store, 1, RUN_COMPLETE, 2));
	store_close(store);
	assert_sql("PRAGMA journal_mode; PRAGMA application_id; PRAGMA user_version",
		   "wal;1952609123;1;");
	assert_sql("SELECT DISTINCT run_id, time, esn, service, bearer, rc, level, status, verdict"
		   " FROM fer_history",
		   "1|2023-11-14T22:13:20.123Z|0x9f000307|mso|cdma|2|frames|complete|null;");
	assert_sql("SELECT link, channel, rate, ebnt, frames, errors, fer, round(ci_low, 6),"
		   " round(ci_high, 6) FROM fer_history",
		   "reverse|fch|all|2.5|1000|5|0.005|0.001625|0.011629;"
		   "forward|sch0|eighth|null|0|0|null|null|null;");
	assert_sql("SELECT run_id, link, measure, round(value, 4) FROM measure_history",
		   "1|reverse|receiver_fer|0.3333;");
	assert_sql("SELECT * FROM counter_history WHERE counter = 'MSO_E1_R1'",
		   "1|1|ms|fch|MSO_E1_R1|1;1|2|ms|fch|MSO_E1_R1|2;");
}

static bool die_in_mid_run(void)
{
	struct store *store = store_open(PATH, STORE_DAEMON, &error);

	return store && write_run(store, 1, RUN_COMPLETE, 1) && write_run(store, 2, RUN_RUNNING, 2);
}

TEST(a_run_left_running_is_interrupted_and_keeps_its_counters)
{
	struct snapshot *measured = make_snapshot(2, 2);
	struct run_report got = { 0 };

	assert_child_succeeds(die_in_mid_run);
	struct store *store = must_open(STORE_WRITE);

	assert_stored(store, 1, RUN_COMPLETE, 1);
	assert_true(store_read(store, &(struct store_query){ .id = 2 }, keep_report, &got, &error));
	assert_int_equal(got.status, RUN_INTERRUPTED);
	assert_non_null(got.reason);
	assert_true(got.ended_ms >= got.started_ms);
	assert_same_snapshot(got.snapshot, measured);
	snapshot_free(measured);
	run_report_release(&got);
	store_close(store);
}

TEST(an_id_is_not_used_again_after_its_run_is_deleted)
{
	struct store *store = must_open(STORE_WRITE);

	assert_int_equal(store_last_id(store), 0);
	assert_true(write_run(store, 7, RUN_COMPLETE, 1) && write_run(store, 5, RUN_COMPLETE, 1));
	assert_int_equal(store_last_id(store), 7);
	store_close(store);
	assert_sql("DELETE FROM runs", "");
	store = must_open(STORE_WRITE);
	assert_int_equal(store_last_id(store), 7);
	store_close(store);
}

TEST(a_failed_write_stores_nothing_and_can_be_repeated)
{
	struct store *store = must_open(STORE_DAEMON);
	struct store_update batch[] = { { .report = make_report(1, RUN_COMPLETE, 1) },
					{ .report = make_report(0, RUN_COMPLETE, 1) } };
	struct rlimit usual;

	assert_false(store_write(store, batch, 2, &error));
	batch[1].report.id = 2;
	/* A limit on the size of files stands in for a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 4096, usual.rlim_max });
	bool stored = store_write(store, batch, 2, &error);

	setrlimit(RLIMIT_FSIZE, &usual);
	assert_false(stored);
	assert_int_equal(visited(store, (struct store_query){ 0 }), 0);
	assert_int_equal(store_last_id(store), 0);
	assert_true(store_write(store, batch, 2, &error));
	store_close(store);
	store = must_open(STORE_READ);
	assert_stored(store, 1, RUN_COMPLETE, 1);
	assert_stored(store, 2, RUN_COMPLETE, 1);
	store_close(store);
	run_report_release(&batch[0].report);
	run_report_release(&batch[1].report);
}

static void assert_refused(const char *path, enum store_mode mode, const char *words)
{
	assert_null(store_open(path, mode, &error));
	assert_contains(error.text, words);
}

TEST(a_daemon_keeps_other_writers_out_under_any_name)
{
	struct store *daemon = must_open(STORE_DAEMON);

	assert_true(write_run(daemon, 1, RUN_RUNNING, 1));
	assert_int_equal(symlink(PATH, "alias.db"), 0);
	assert_refused(PATH, STORE_DAEMON, "another tbscd");
	assert_refused("alias.db", STORE_WRITE, "go through the daemon");
	assert_stored(daemon, 1, RUN_RUNNING, 1);
	store_close(daemon);
	store_close(must_open(STORE_WRITE));
}

static void *add_a_run(void *failures)
{
	struct error cause;
	struct store *store = store_open(PATH, STORE_WRITE, &cause);

	if (!store || !write_run(store, store_last_id(store) + 1, RUN_COMPLETE, 1)) {
		++*(atomic_int *)failures;
	}
	store_close(store);
	return NULL;
}

TEST(short_writers_take_turns_even_to_create_the_file)
{
	atomic_int failures = 0;
	pthread_t threads[8];

	for (size_t i = 0; i < ARRAY_SIZE(threads); i++) {
		assert_int_equal(pthread_create(&threads[i], NULL, add_a_run, &failures), 0);
	}
	for (size_t i = 0; i < ARRAY_SIZE(threads); i++) {
		pthread_join(threads[i], NULL);
	}
	assert_int_equal(failures, 0);
	assert_sql("SELECT count(*), max(id) FROM runs", "8|8;");
}

static size_t read_database(char *data, size_t room)
{
	FILE *file = fopen(PATH, "rb");
	size_t size = fread(data, 1, room, file);

	fclose(file);
	return size;
}

static void assert_refused_untouched(const char *words)
{
	static char before[1 << 18];
	static char after[sizeof(before)];
	size_t size = read_database(before, sizeof(before));

	unlink(PATH "-lock");
	for (enum store_mode mode = STORE_READ; mode <= STORE_DAEMON; mode++) {
		assert_refused(PATH, mode, words);
	}
	assert_int_equal(read_database(after, sizeof(after)), size);
	assert_memory_equal(before, after, size);
	assert_int_not_equal(access(PATH "-lock", F_OK), 0);
	unlink(PATH);
}

static bool leave_a_foreign_log(void)
{
	sqlite3 *db;

	return sqlite3_open(PATH, &db) == SQLITE_OK &&
	       sqlite3_exec(db, "PRAGMA journal_mode = WAL; CREATE TABLE notes (text)", NULL, NULL,
			    NULL) == SQLITE_OK;
}

TEST(junk_foreign_and_newer_files_are_left_untouched)
{
	write_file(PATH, "my notes\n", 9);
	assert_refused_untouched("not a tbsc database");
	write_file(PATH, "x", 1);
	assert_refused_untouched("not a tbsc database");
	assert_sql("CREATE TABLE notes (text)", "");
	assert_refused_untouched("another program");
	store_close(must_open(STORE_WRITE));
	assert_sql("PRAGMA user_version = 1000", "");
	assert_refused_untouched("newer tbsc");
	assert_child_succeeds(leave_a_foreign_log);
	assert_refused_untouched("another program");
}

TEST(a_missing_file_is_named_and_not_created_for_a_reader)
{
	assert_refused(PATH, STORE_READ, PATH ": no such database");
	assert_int_not_equal(access(PATH, F_OK), 0);
	assert_refused("missing/" PATH, STORE_WRITE, "No such file or directory");
	assert_refused(".", STORE_WRITE, "regular file");
	store_close(store_open(":memory:", STORE_WRITE, &error));
	assert_int_equal(access(":memory:", F_OK), 0);
}

static bool read_without_permission(void)
{
	if (geteuid() == 0 && setuid(65534) != 0) {
		return false;
	}
	struct store *store = store_open(PATH, STORE_READ, &error);

	return store && visited(store, (struct store_query){ 0 }) == 1 &&
	       !store_open(PATH, STORE_WRITE, &error) && strstr(error.text, "no permission");
}

TEST(a_reader_needs_no_write_permission_after_the_writer_has_stopped)
{
	struct store *store = must_open(STORE_DAEMON);

	assert_true(write_run(store, 1, RUN_COMPLETE, 1));
	store_close(store);
	assert_false(chmod(PATH, 0444) || chmod(PATH "-wal", 0444) || chmod(PATH "-shm", 0444));
	assert_int_equal(chmod(".", 0555), 0);
	assert_child_succeeds(read_without_permission);
	assert_int_equal(chmod(".", 0700), 0);
}

TEST(a_damaged_run_is_an_error_and_not_a_wrong_figure)
{
	static const char *const edits[] = {
		"UPDATE snapshots SET counters = '[1,2]'",
		"UPDATE snapshots SET counters = '[1,2,3,4]'",
		"UPDATE snapshots SET layout_id = 99",
		"DELETE FROM snapshots",
		"UPDATE results SET link = 'sideways'",
		"UPDATE runs SET status = 'lost'",
	};

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		struct store *store = must_open(STORE_WRITE);

		assert_true(write_run(store, 1, RUN_COMPLETE, 1));
		assert_sql(edits[i], "");
		assert_int_equal(visited(store, (struct store_query){ 0 }), -1);
		assert_contains(error.text, "run 1 is damaged");
		store_close(store);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCRATCH_TEST(runs_read_back_as_written_beside_a_live_writer),
		SCRATCH_TEST(the_views_show_rows_measures_and_counters),
		SCRATCH_TEST(a_run_left_running_is_interrupted_and_keeps_its_counters),
		SCRATCH_TEST(an_id_is_not_used_again_after_its_run_is_deleted),
		SCRATCH_TEST(a_failed_write_stores_nothing_and_can_be_repeated),
		SCRATCH_TEST(a_daemon_keeps_other_writers_out_under_any_name),
		SCRATCH_TEST(short_writers_take_turns_even_to_create_the_file),
		SCRATCH_TEST(junk_foreign_and_newer_files_are_left_untouched),
		SCRATCH_TEST(a_missing_file_is_named_and_not_created_for_a_reader),
		SCRATCH_TEST(a_reader_needs_no_write_permission_after_the_writer_has_stopped),
		SCRATCH_TEST(a_damaged_run_is_an_error_and_not_a_wrong_figure),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
