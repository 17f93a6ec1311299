#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "engines/measure/interval.h"
#include "storage/database.h"

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* NULL binds null. The text must outlast the step. */
static void bind_text(sqlite3_stmt *statement, int place, const char *text)
{
	sqlite3_bind_text(statement, place, text, -1, SQLITE_STATIC);
}

static bool put_run(struct store *store, const struct run_report *report, struct error *error)
{
	/* Not REPLACE, which would delete the run's snapshots with the old row. */
	sqlite3_stmt *put = database_prepare(
		store,
		"INSERT INTO runs (id, uuid, status, reason, audit, audit_detail, esn, peer, "
		"options,"
		" version, model, started_ms, updated_ms, ended_ms, resent, max_lag_ms, segments,"
		" verdict, decided_by, ended_by)"
		" VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?, ?, ?)"
		" ON CONFLICT DO UPDATE SET uuid = ?2, status = ?3, reason = ?4, audit = ?5,"
		" audit_detail = ?6, esn = ?7, peer = ?8, options = ?9, version = ?10, model = ?11,"
		" started_ms = ?12, updated_ms = ?13, ended_ms = nullif(?14, 0), resent = ?15,"
		" max_lag_ms = ?16, segments = ?17, verdict = ?18, decided_by = ?19, ended_by = "
		"?20",
		error);

	if (!put) {
		return false;
	}
	sqlite3_bind_int64(put, 1, report->id);
	bind_text(put, 2, report->uuid);
	bind_text(put, 3, run_status_names[report->status]);
	bind_text(put, 4, report->reason);
	bind_text(put, 5, audit_names[report->audit]);
	bind_text(put, 6, report->audit_detail);
	sqlite3_bind_int64(put, 7, report->esn);
	bind_text(put, 8, report->peer);
	bind_text(put, 9, report->options);
	bind_text(put, 10, report->version);
	sqlite3_bind_int64(put, 11, report->model);
	sqlite3_bind_int64(put, 12, report->started_ms);
	sqlite3_bind_int64(put, 13, now_ms());
	sqlite3_bind_int64(put, 14, report->ended_ms);
	sqlite3_bind_int64(put, 15, (int64_t)report->transport.resent);
	sqlite3_bind_double(put, 16, report->transport.max_lag_ms);
	sqlite3_bind_int64(put, 17, report->snapshot->segment);
	bind_text(put, 18, verdict_names[report->decision.verdict]);
	bind_text(put, 19, decided_by_names[report->decision.decided_by]);
	bind_text(put, 20, ended_by_names[report->decision.ended_by]);
	return database_finish(store, put, sqlite3_step(put), error);
}

static char *encode_measures(const struct result_row *row)
{
	json_t *measures = json_object();

	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		if (isfinite(row->measures[i])) {
			json_object_set_new(measures, measure_names[i],
					    json_real(row->measures[i]));
		}
	}
	char *text = json_dumps(measures, JSON_COMPACT);

	json_decref(measures);
	return text;
}

static bool put_result(struct store *store, int64_t run, size_t position,
		       const struct result_row *row, struct error *error)
{
	sqlite3_stmt *put = database_prepare(
		store,
		"REPLACE INTO results (run_id, position, link, channel, rate, frames, errors,"
		" ci_low, ci_high, measures, deciding, ebnt)"
		" VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		error);

	if (!put) {
		return false;
	}
	sqlite3_bind_int64(put, 1, run);
	sqlite3_bind_int64(put, 2, (int64_t)position);
	bind_text(put, 3, link_names[row->link]);
	bind_text(put, 4, channel_names[row->channel]);
	bind_text(put, 5, row_rate_names[row->rate]);
	sqlite3_bind_int64(put, 6, (int64_t)row->frames);
	sqlite3_bind_int64(put, 7, (int64_t)row->errors);
	if (row->frames) {
		struct interval interval = row_interval(row);

		sqlite3_bind_double(put, 8, interval.low);
		sqlite3_bind_double(put, 9, interval.high);
	}
	sqlite3_bind_text(put, 10, encode_measures(row), -1, free);
	sqlite3_bind_int(put, 11, row->deciding);
	if (isfinite(row->ebnt_db)) {
		sqlite3_bind_double(put, 12, row->ebnt_db);
	}
	return database_finish(store, put, sqlite3_step(put), error);
}

static bool put_results(struct store *store, int64_t run, const struct snapshot *snapshot,
			struct error *error)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		if (!put_result(store, run, i, &snapshot->rows[i], error)) {
			return false;
		}
	}
	sqlite3_stmt *trim = database_prepare(
		store, "DELETE FROM results WHERE run_id = ? AND position >= ?", error);

	if (!trim) {
		return false;
	}
	sqlite3_bind_int64(trim, 1, run);
	sqlite3_bind_int64(trim, 2, (int64_t)snapshot->row_count);
	return database_finish(store, trim, sqlite3_step(trim), error);
}

static bool put_update(struct store *store, const struct store_update *update, struct error *error)
{
	const struct run_report *report = &update->report;
	const struct snapshot *latest = report->snapshot;
	bool latest_is_left = latest->segment > 0 || latest->counter_count > 0;

	if (report->id <= 0) {
		return database_refuse(store, error, "a run without an id cannot be stored");
	}
	if (!put_run(store, report, error) || !put_results(store, report->id, latest, error) ||
	    !messages_put(store, report->id, &report->messages, error)) {
		return false;
	}
	for (size_t i = 0; i < update->snapshot_count; i++) {
		if (!snapshot_put(store, report->id, update->snapshots[i], error)) {
			return false;
		}
		latest_is_left &= update->snapshots[i]->segment != latest->segment;
	}
	return !latest_is_left || snapshot_put(store, report->id, latest, error);
}

bool store_write(struct store *store, const struct store_update *updates, size_t count,
		 struct error *error)
{
	bool ok = files_begin_write(store, error);
	int64_t last_id = store->last_id;

	for (size_t i = 0; i < count; i++) {
		ok = ok && put_update(store, &updates[i], error);
		last_id = MAX(last_id, updates[i].report.id);
	}
	ok = files_end_write(store, ok, error);
	if (ok) {
		store->last_id = last_id;
	} else {
		lock_spend_id(store, last_id);
	}
	/* A lock that has been waited for in vain must not hold up every answer as long again. */
	sqlite3_busy_timeout(store->db, ok ? BUSY_TIMEOUT_MS : 0);
	return ok;
}
