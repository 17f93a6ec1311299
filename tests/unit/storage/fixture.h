/* Sample runs, and checks that the tests of storage/ share. */
#pragma once

#include <math.h>
#include <sqlite3.h>
#include <sys/wait.h>

#include "storage/store.h"
#include "tests/unit/scratch.h"

#define PATH "history.db"

static struct error error;

static inline struct store *must_open(enum store_mode mode)
{
	struct store *store = store_open(PATH, mode, &error);

	if (!store) {
		fail_msg("%s", error.text);
	}
	return store;
}

/* Runs with odd and even ids have different counters. */
static inline struct snapshot *make_snapshot(int64_t id, int64_t segment)
{
	struct snapshot *snapshot = snapshot_new();
	struct result_row *row = snapshot_add_row(snapshot, LINK_REVERSE, CHANNEL_FCH, ROW_ALL);

	row->frames = 500 * (uint64_t)segment;
	row->errors = segment ? 5 : 0;
	row->ebnt_db = 2.5;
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

static inline struct run_report make_report(int64_t id, enum run_status status, int64_t segment)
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

static inline bool write_run(struct store *store, int64_t id, enum run_status status,
			     int64_t segment)
{
	struct store_update update = { .report = make_report(id, status, segment) };

	update.snapshots = &update.report.snapshot;
	update.snapshot_count = segment > 0;
	bool ok = store_write(store, &update, 1, &error);

	run_report_release(&update.report);
	return ok;
}

static inline void assert_same_text(const char *a, const char *b)
{
	assert_string_equal(a ? a : "(none)", b ? b : "(none)");
}

static inline void assert_same_snapshot(const struct snapshot *a, const struct snapshot *b)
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

static inline void keep_report(const struct run_report *report, void *copy)
{
	run_report_copy(copy, report);
}

static inline void assert_stored(struct store *store, int64_t id, enum run_status status,
				 int64_t segment)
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

static inline void append_digit(const struct run_report *report, void *digits)
{
	*(int64_t *)digits = *(int64_t *)digits * 10 + report->id;
}

/* The ids that a query visits, as the digits of a number, or -1. */
static inline int64_t visited(struct store *store, struct store_query query)
{
	int64_t digits = 0;

	return store_read(store, &query, append_digit, &digits, &error) ? digits : -1;
}

static inline int print_row(void *text, int count, char **values, char **names UNUSED)
{
	for (int i = 0; i < count; i++) {
		sqlite3_str_appendf(text, "%s%c", values[i] ? values[i] : "null",
				    i + 1 < count ? '|' : ';');
	}
	return 0;
}

/* Runs SQL as another program would. */
static inline void assert_sql(const char *sql, const char *expected)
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

static inline void assert_child_succeeds(bool (*work)(void))
{
	pid_t child = fork();
	int status;

	if (child == 0) {
		_exit(work() ? 0 : 1);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
}
