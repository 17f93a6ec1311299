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

static bool put_run(struct store *store, const struct run_report *report, struct error *error)
{
	const struct decision *decision = &report->decision;

	/* Not REPLACE, which would delete the run's snapshots with the old row. */
	return query_run(
		store,
		"INSERT INTO runs (id, uuid, status, reason, audit, audit_detail, esn, peer,"
		" options, version, model, started_ms, updated_ms, ended_ms, resent, max_lag_ms,"
		" segments, verdict, decided_by, ended_by, software, owner, profile, study_id,"
		" place, probe, lost_frames)"
		" VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?, ?, ?, ?, ?,"
		" ?, ?, ?, nullif(?, 0), nullif(?, 0), ?, ?)"
		" ON CONFLICT DO UPDATE SET uuid = ?2, status = ?3, reason = ?4, audit = ?5,"
		" audit_detail = ?6, esn = ?7, peer = ?8, options = ?9, version = ?10, model = ?11,"
		" started_ms = ?12, updated_ms = ?13, ended_ms = nullif(?14, 0), resent = ?15,"
		" max_lag_ms = ?16, segments = ?17, verdict = ?18, decided_by = ?19,"
		" ended_by = ?20, software = ?21, owner = ?22, profile = ?23,"
		" study_id = nullif(?24, 0), place = nullif(?25, 0), probe = ?26,"
		" lost_frames = ?27",
		VALUES(INTEGER(report->id), TEXT(report->uuid),
		       TEXT(run_status_names[report->status]), TEXT(report->reason),
		       TEXT(audit_names[report->audit]), TEXT(report->audit_detail),
		       INTEGER(report->esn), TEXT(report->peer), TEXT(report->options),
		       TEXT(report->version), INTEGER(report->model), INTEGER(report->started_ms),
		       INTEGER(now_ms()), INTEGER(report->ended_ms),
		       INTEGER(report->transport.resent), REAL(report->transport.max_lag_ms),
		       INTEGER(report->snapshot->segment), TEXT(verdict_names[decision->verdict]),
		       TEXT(decided_by_names[decision->decided_by]),
		       TEXT(ended_by_names[decision->ended_by]), TEXT(report->software),
		       TEXT(report->owner), TEXT(report->profile), INTEGER(report->study),
		       INTEGER(report->study_place), INTEGER(report->probe),
		       TEXT(report->lost_frames)),
		error);
}

static char *encode_measures(const struct result_row *row)
{
	json_auto_t *measures = json_object();

	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		if (isfinite(row->measures[i])) {
			json_object_set_new(measures, measure_names[i],
					    json_real(row->measures[i]));
		}
	}
	return json_dumps(measures, JSON_COMPACT);
}

static bool put_result(struct store *store, int64_t run, size_t position,
		       const struct result_row *row, struct error *error)
{
	struct interval interval = row->frames ? row_interval(row) : (struct interval){ NAN, NAN };
	char *measures = encode_measures(row);
	bool ok = query_run(
		store,
		"REPLACE INTO results (run_id, position, link, channel, rate, frames, errors,"
		" ci_low, ci_high, measures, deciding, ebnt)"
		" VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		VALUES(INTEGER(run), INTEGER(position), TEXT(link_names[row->link]),
		       TEXT(channel_names[row->channel]), TEXT(row_rate_names[row->rate]),
		       INTEGER(row->frames), INTEGER(row->errors), REAL(interval.low),
		       REAL(interval.high), TEXT(measures), INTEGER(row->deciding),
		       REAL(isfinite(row->ebnt_db) ? row->ebnt_db : NAN)),
		error);

	free(measures);
	return ok;
}

static bool put_results(struct store *store, int64_t run, const struct snapshot *snapshot,
			struct error *error)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		if (!put_result(store, run, i, &snapshot->rows[i], error)) {
			return false;
		}
	}
	return query_run(store, "DELETE FROM results WHERE run_id = ? AND position >= ?",
			 VALUES(INTEGER(run), INTEGER(snapshot->row_count)), error);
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
	return store_write_with_studies(store, updates, count, NULL, 0, error);
}

bool store_write_with_studies(struct store *store, const struct store_update *updates, size_t count,
			      const struct study_report *studies, size_t study_count,
			      struct error *error)
{
	bool ok = files_begin_write(store, error);
	int64_t last_id = store->last_id;

	for (size_t i = 0; i < count; i++) {
		ok = ok && put_update(store, &updates[i], error);
		last_id = MAX(last_id, updates[i].report.id);
	}
	for (size_t i = 0; i < study_count; i++) {
		ok = ok && study_put(store, &studies[i], error);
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
