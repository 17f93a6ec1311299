#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "storage/database.h"

static bool read_result(sqlite3_stmt *get, struct snapshot *snapshot)
{
	int link = column_name_index(get, 0, link_names);
	int channel = column_name_index(get, 1, channel_names);
	int rate = column_name_index(get, 2, row_rate_names);

	if (link < 0 || channel < 0 || rate < 0) {
		return false;
	}
	struct result_row *row = snapshot_add_row(snapshot, (enum link_id)link,
						  (enum channel_id)channel, (enum row_rate)rate);
	const char *text = column_text(get, 5);
	/* Most rows have none, and parsing even that costs as much as reading the row. */
	json_auto_t *measures = strcmp(text, "{}") == 0 ? json_object() : json_loads(text, 0, NULL);
	bool ok = json_is_object(measures);
	const char *name;
	json_t *value;

	row->frames = (uint64_t)sqlite3_column_int64(get, 3);
	row->errors = (uint64_t)sqlite3_column_int64(get, 4);
	row->interval =
		(struct interval){ sqlite3_column_double(get, 6), sqlite3_column_double(get, 7) };
	row->deciding = sqlite3_column_int(get, 8);
	if (sqlite3_column_type(get, 9) != SQLITE_NULL) {
		row->ebnt_db = sqlite3_column_double(get, 9);
	}
	json_object_foreach (measures, name, value) {
		const int measure = name_index(measure_names, name);

		if (measure >= 0 && json_is_number(value)) {
			row->measures[measure] = json_number_value(value);
		}
	}
	return ok;
}

static bool get_results(struct store *store, int64_t run, struct snapshot *snapshot,
			struct error *error)
{
	struct query get = query_start(store,
				       "SELECT link, channel, rate, frames, errors, measures,"
				       " ci_low, ci_high, deciding, ebnt"
				       " FROM results WHERE run_id = ? ORDER BY position",
				       VALUES(INTEGER(run)));
	bool ok = true;

	while (ok && query_next(&get)) {
		ok = read_result(get.row, snapshot) || database_fail_damaged(store, run, error);
	}
	return query_end(&get, error) && ok;
}

/* The caller releases the report, whatever the outcome. */
static bool read_run(struct store *store, sqlite3_stmt *get, struct run_report *report,
		     struct error *error)
{
	int status = column_name_index(get, 2, run_status_names);

	*report = (struct run_report){
		.id = sqlite3_column_int64(get, 0),
		.status = (enum run_status)status,
		.reason = column_copy(get, 3),
		.audit = column_audit(get, 4),
		.audit_detail = column_copy(get, 5),
		.esn = (uint32_t)sqlite3_column_int64(get, 6),
		.peer = column_copy(get, 7),
		.options = column_copy(get, 8),
		.model = (unsigned)sqlite3_column_int64(get, 10),
		.started_ms = sqlite3_column_int64(get, 11),
		.ended_ms = sqlite3_column_int64(get, 12),
		.transport.resent = (uint64_t)sqlite3_column_int64(get, 13),
		.transport.max_lag_ms = sqlite3_column_double(get, 14),
		.decision.verdict = column_choice(get, 16, verdict_names),
		.decision.decided_by = column_choice(get, 17, decided_by_names),
		.decision.ended_by = column_choice(get, 18, ended_by_names),
		.software = column_copy(get, 19),
		.owner = column_copy(get, 20),
		.profile = column_copy(get, 21),
		.study = sqlite3_column_int64(get, 22),
		.study_place = (unsigned)sqlite3_column_int(get, 23),
		.probe = sqlite3_column_int(get, 24),
		.lost_frames = column_copy(get, 25),
		.snapshot = snapshot_new(),
	};
	snprintf(report->uuid, sizeof(report->uuid), "%s", column_text(get, 1));
	snprintf(report->version, sizeof(report->version), "%s", column_text(get, 9));
	report->snapshot->segment = sqlite3_column_int64(get, 15);
	if (status < 0) {
		return database_fail_damaged(store, report->id, error);
	}
	return get_results(store, report->id, report->snapshot, error);
}

struct reading {
	struct store *store;
	const struct store_query *query;
	store_visit_run *visit;
	void *context;
	struct error *error;
	unsigned count;
	bool ok;
};

#define IN_TIME                                                                                    \
	" FROM runs WHERE id = ? AND started_ms >= ? AND started_ms < ?"                           \
	" AND status IS NOT ?"

static struct query select_run(const struct reading *reading, const char *sql, int64_t id)
{
	const struct store_query *query = reading->query;

	return query_start(reading->store, sql,
			   VALUES(INTEGER(id), INTEGER(query->since_ms),
				  INTEGER(query->until_ms ? query->until_ms : INT64_MAX),
				  TEXT(query->without_void ? run_status_names[RUN_VOID] : NULL)));
}

static bool visit_id(int64_t id, void *context)
{
	struct reading *reading = context;
	const struct store_query *query = reading->query;
	struct query get = select_run(
		reading,
		"SELECT id, uuid, status, reason, audit, audit_detail, esn, peer, options, version,"
		" model, started_ms, ended_ms, resent, max_lag_ms, segments,"
		" verdict, decided_by, ended_by, software, owner, profile, study_id, place,"
		" probe, lost_frames" IN_TIME,
		id);

	if (query_next(&get)) {
		struct run_report report;

		reading->ok = read_run(reading->store, get.row, &report, reading->error) &&
			      (query->without_counters ||
			       snapshot_get(reading->store, id, report.snapshot, reading->error));
		if (reading->ok) {
			reading->visit(&report, reading->context);
		}
		run_report_release(&report);
		reading->count++;
	}
	reading->ok &= query_end(&get, reading->error);
	return reading->ok && (!query->limit || reading->count < query->limit);
}

bool store_read(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error)
{
	struct reading reading = { store, query, visit, context, error, 0, true };

	return search_runs(store, query, visit_id, &reading, error) && reading.ok;
}

static bool skim_id(int64_t id, void *context)
{
	struct reading *reading = context;
	struct query get =
		select_run(reading, "SELECT status, audit, verdict, study_id, probe" IN_TIME, id);

	if (query_next(&get)) {
		reading->visit(
			&(struct run_report){
				.id = id,
				.status = (enum run_status)column_name_index(get.row, 0,
									     run_status_names),
				.audit = column_audit(get.row, 1),
				.decision.verdict = column_choice(get.row, 2, verdict_names),
				.study = sqlite3_column_int64(get.row, 3),
				.probe = sqlite3_column_int(get.row, 4),
			},
			reading->context);
	}
	return reading->ok = query_end(&get, reading->error);
}

bool store_skim(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error)
{
	struct reading reading = { store, query, visit, context, error, 0, true };

	return search_runs(store, query, skim_id, &reading, error) && reading.ok;
}
