/* Each kind of row has the query that reads it from one file, and what writes it into another. */
#include <string.h>

#include "storage/database.h"

/* clang-format off */
#define UNFINISHED "'its copy from another history has not finished'"
/* Rows go only to what a first row has opened, so those of what is there already change nothing. */
#define OPEN(table) " FROM " table " WHERE uuid = ?2 AND reason = " UNFINISHED
#define UUID_OF(table, id) "(SELECT other.uuid FROM " table " AS other WHERE other.id = " id ")"
#define ID_OF(table, uuid) "(SELECT max(other.id) FROM " table " AS other WHERE other.uuid = " uuid ")"
#define IS_NEW(table) " WHERE NOT EXISTS (SELECT 1 FROM " table " WHERE uuid = ?2)"
#define IS_SHARD "json_type(runs.options, '$.part') IS 'text'"
#define RUN_UUID UUID_OF("runs", "?1")
#define STUDY_UUID UUID_OF("studies", "?1")
#define RESULT_COLUMNS \
	"position, link, channel, rate, frames, errors, ci_low, ci_high, measures, deciding, ebnt"
#define SNAPSHOT_COLUMNS "segment, forward_sync_frame, reverse_sync_frame, audit, counters, totals"
#define RUN_COLUMNS "esn, peer, version, model, started_ms, options, software, owner, profile, probe"
#define RUN_END_COLUMNS \
	"decided_by, ended_by, audit, audit_detail, updated_ms, resent, max_lag_ms, segments," \
	" place, before_void, lost_frames"
#define STUDY_COLUMNS "kind, name, esn, software, owner, options, version, started_ms"

enum {
	LAYOUT, STUDY,
	RUN, RESULT, SNAPSHOT, TRANSCRIPT, RUN_END,
	ANSWER, FIGURE, COMPARED, STUDY_END, KIND_COUNT
};

static const struct {
	const char *name;
	const char *read; /* takes the id of a run or study; its columns are ?2 and on of the writes */
	const char *writes[3];
} kinds[KIND_COUNT] = {
	[LAYOUT] = { "layout", "SELECT names FROM layouts",
	  { "INSERT OR IGNORE INTO layouts (names) SELECT ?2 WHERE json_type(?2) = 'array'" } },

	[STUDY] = { "study",
	  "SELECT uuid, ended_ms, " UUID_OF("studies", "studies.parent_id") ", " STUDY_COLUMNS
	  " FROM studies WHERE id = ?1",
	  { "INSERT INTO studies (id, uuid, status, reason, outcome, parent_id, " STUDY_COLUMNS ")"
	    " SELECT new_id(1), ?2, 'interrupted', " UNFINISHED ", 'fault', " ID_OF("studies", "?4")
	    ", ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12" IS_NEW("studies"),
	    "UPDATE studies SET status = 'interrupted', reason = " UNFINISHED ", outcome = 'fault',"
	    " verdict = NULL WHERE uuid = ?2 AND status IN ('interrupted', 'stopped')"
	    " AND ended_ms < ?3",
	    "DELETE FROM answers WHERE study_id IN (SELECT id" OPEN("studies") " AND ended_ms)" } },

	[RUN] = { "run",
	  "SELECT uuid, status, segments, " UUID_OF("studies", "runs.study_id") ", " RUN_COLUMNS
	  " FROM runs WHERE id = ?1",
	  { "INSERT INTO runs (id, uuid, status, reason, updated_ms, resent, segments, study_id, "
	    RUN_COLUMNS ") SELECT new_id(0), ?2, 'interrupted', " UNFINISHED ", ?10, 0, 0, "
	    ID_OF("studies", "?5") ", ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15" IS_NEW("runs"),
	    "UPDATE runs SET reason = " UNFINISHED " WHERE uuid = ?2 AND status = 'interrupted'"
	    " AND (segments < ?4 OR ?3 NOT IN ('running', 'interrupted', 'void'))"
	    " AND NOT EXISTS (SELECT 1 FROM runs AS other WHERE other.uuid = ?2"
	    "  AND (other.status != 'interrupted' OR other.id > runs.id))" } },
	[RESULT] = { "result",
	  "SELECT " RUN_UUID ", " RESULT_COLUMNS " FROM results WHERE run_id = ?1",
	  { "REPLACE INTO results (run_id, " RESULT_COLUMNS ")"
	    " SELECT id, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13" OPEN("runs") } },
	/* Its counters' names are long, and are left out if they are those of the one before. */
	[SNAPSHOT] = { "snapshot",
	  "SELECT " RUN_UUID ", iif(layout_id IS lag(layout_id) OVER (ORDER BY segment), NULL,"
	  " (SELECT names FROM layouts WHERE id = layout_id)), " SNAPSHOT_COLUMNS
	  " FROM snapshots WHERE run_id = ?1 ORDER BY segment",
	  { "REPLACE INTO snapshots (run_id, layout_id, " SNAPSHOT_COLUMNS ")"
	    " SELECT id, iif(?3 NOT NULL, (SELECT id FROM layouts WHERE names = ?3),"
	    " (SELECT layout_id FROM snapshots WHERE run_id = runs.id AND segment < ?4"
	    "  ORDER BY segment DESC LIMIT 1)), ?4, ?5, ?6, ?7, ?8, ?9" OPEN("runs") } },
	[TRANSCRIPT] = { "transcript",
	  "SELECT " RUN_UUID ", messages FROM transcripts WHERE run_id = ?1",
	  { "REPLACE INTO transcripts SELECT id, ?3" OPEN("runs") } },
	[RUN_END] = { "run-end",
	  "SELECT uuid, iif(status = 'running', 'interrupted', status),"
	  " iif(status = 'running', " LEFT_OPEN ", reason),"
	  " iif(status = 'running', " VERDICT_IF_CUT_SHORT ", verdict),"
	  " coalesce(ended_ms, max(started_ms, updated_ms)), " RUN_END_COLUMNS
	  " FROM runs WHERE id = ?1",
	  { "UPDATE runs SET (status, reason, verdict, ended_ms, " RUN_END_COLUMNS ") ="
	    " (?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17)"
	    " WHERE uuid = ?2 AND reason = " UNFINISHED " RETURNING id" } },

	[ANSWER] = { "answer",
	  "SELECT " STUDY_UUID ", position, " UUID_OF("runs", "run_id") ", " ANSWER_COLUMNS
	  " FROM answers WHERE study_id = ?1",
	  { "INSERT OR IGNORE INTO answers (study_id, position, run_id, " ANSWER_COLUMNS ")"
	    " SELECT id, ?3, " ID_OF("runs", "?4") ", ?5, ?6, ?7, ?8, ?9" OPEN("studies") } },
	[FIGURE] = { "figure",
	  "SELECT " STUDY_UUID ", answer, position, " FIGURE_COLUMNS
	  " FROM figures WHERE study_id = ?1",
	  { "INSERT OR IGNORE INTO figures (study_id, answer, position, " FIGURE_COLUMNS ")"
	    " SELECT id, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15" OPEN("studies") } },
	[COMPARED] = { "compared",
	  "SELECT " STUDY_UUID ", " UUID_OF("runs", "run_id") " FROM compared WHERE study_id = ?1",
	  { "INSERT OR IGNORE INTO compared SELECT id, " ID_OF("runs", "?3") OPEN("studies") } },
	[STUDY_END] = { "study-end",
	  "SELECT uuid, iif(" STUDY_IS_OPEN ", 'interrupted', status),"
	  " iif(" STUDY_IS_OPEN ", " LEFT_OPEN ", reason), outcome, verdict, before_void,"
	  " coalesce(ended_ms, started_ms) FROM studies WHERE id = ?1",
	  { "UPDATE studies SET (status, reason, outcome, verdict, before_void, ended_ms) ="
	    " (?3, ?4, ?5, ?6, ?7, ?8) WHERE uuid = ?2 AND reason = " UNFINISHED " RETURNING id" } },
};

#define WHOLE_STUDIES \
	"SELECT id FROM studies WHERE reason IS NOT " UNFINISHED \
	" AND NOT EXISTS (SELECT 1 FROM runs WHERE study_id = studies.id AND " IS_SHARD ") ORDER BY id"

/* Runs name their studies, and answers their runs. */
static const struct {
	const char *ids;
	int first_kind;
	int last_kind;
} passes[] = {
	{ "SELECT 0", LAYOUT, LAYOUT },
	{ WHOLE_STUDIES, STUDY, STUDY },
	{ "SELECT id FROM runs WHERE reason IS NOT " UNFINISHED " AND NOT " IS_SHARD " ORDER BY id",
	  RUN, RUN_END },
	{ WHOLE_STUDIES, ANSWER, STUDY_END },
};
/* clang-format on */

static bool export_rows(struct store *store, int kind, int64_t id, store_visit_row *visit,
			void *context, bool *more, struct error *error)
{
	struct query get = query_start(store, kinds[kind].read, VALUES(INTEGER(id)));
	struct value row[ROW_MAX_VALUES + 1] = { TEXT(kinds[kind].name) };

	while (*more && query_next(&get)) {
		query_values(&get, row + 1, ROW_MAX_VALUES - 1);
		*more = visit(row, context);
	}
	return query_end(&get, error);
}

bool store_export(struct store *store, store_visit_row *visit, void *context, struct error *error)
{
	bool ok = database_execute(store, "BEGIN", error);
	bool more = true;

	for (size_t i = 0; ok && i < ARRAY_SIZE(passes); i++) {
		struct query ids = query_start(store, passes[i].ids, NULL);

		while (ok && more && query_next(&ids)) {
			for (int kind = passes[i].first_kind; ok && kind <= passes[i].last_kind;
			     kind++) {
				ok = export_rows(store, kind, sqlite3_column_int64(ids.row, 0),
						 visit, context, &more, error);
			}
		}
		ok = query_end(&ids, error) && ok;
	}
	return database_end(store, ok, error);
}

static void new_id(sqlite3_context *call, int count UNUSED, sqlite3_value **of_study)
{
	struct store *store = sqlite3_user_data(call);

	sqlite3_result_int64(call, sqlite3_value_int(*of_study) ? store_new_study_id(store)
								: store_new_run_id(store));
}

bool transfer_prepare(struct store *store, struct error *error)
{
	return sqlite3_create_function(store->db, "new_id", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
				       store, new_id, NULL, NULL) == SQLITE_OK ||
	       database_fail(store, error);
}

static int kind_of(const struct value *row)
{
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		if (row[0].type == VALUE_TEXT && row[1].type == VALUE_TEXT &&
		    strcmp(row[0].data, kinds[kind].name) == 0) {
			return kind;
		}
	}
	return -1;
}

static bool merge_row(struct store *store, int kind, const struct value *row,
		      struct store_merged *merged, struct error *error)
{
	int64_t id = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds->writes) && kinds[kind].writes[i]; i++) {
		if (!query_integers(store, kinds[kind].writes[i], row, &id, 1, error)) {
			return false;
		}
	}
	if (kind == RUN_END && id) {
		buffer_append(&merged->runs, &id, sizeof(id));
	}
	merged->known_runs += kind == RUN_END && !id;
	merged->studies += kind == STUDY_END && id;
	merged->known_studies += kind == STUDY_END && !id;
	return true;
}

static void skip_run(const struct run_report *report UNUSED, void *context UNUSED)
{
}

static void skip_study(const struct study_report *study UNUSED, void *context UNUSED)
{
}

static bool is_of_run(int kind)
{
	return kind >= RUN && kind <= RUN_END;
}

/* What this release could not read again is not let in. */
static bool read_back(struct store *store, int kind, const char *uuid, struct error *error)
{
	const bool is_run = is_of_run(kind);
	struct study_query query = { 0 };

	if (!query_integers(store,
			    is_run ? "SELECT max(id) FROM runs WHERE uuid = ?"
				   : "SELECT max(id) FROM studies WHERE uuid = ?",
			    VALUES(TEXT(uuid)), &query.filter.id, 1, error)) {
		return false;
	}
	return !query.filter.id ||
	       (is_run ? store_read(store, &query.filter, skip_run, NULL, error)
		       : store_read_studies(store, &query, skip_study, NULL, error));
}

static const struct value *row_after(const struct value *row)
{
	while (row->type != VALUE_END) {
		row++;
	}
	return row + 1;
}

bool store_merge(struct store *store, const struct value *rows, struct store_merged *merged,
		 struct error *error)
{
	bool ok = files_begin_write(store, error);

	*merged = (struct store_merged){ 0 };
	for (const struct value *row = rows; ok && row->type != VALUE_END; row = row_after(row)) {
		const struct value *next = row_after(row);
		const int kind = kind_of(row);

		if (kind < 0) {
			ok = fail_key(error, "rows", "expected what 'tbsc db merge' sends");
			break;
		}
		const bool goes_on = kind_of(next) >= kind &&
				     is_of_run(kind_of(next)) == is_of_run(kind) &&
				     strcmp(next[1].data, row[1].data) == 0;

		ok = merge_row(store, kind, row, merged, error) &&
		     (goes_on || read_back(store, kind, row[1].data, error));
	}
	return files_end_write(store, ok, error);
}

bool store_read_study_rows(struct store *store, int64_t study, store_visit_row *visit,
			   void *context, struct error *error)
{
	struct query get = query_start(store, "SELECT * FROM study_history WHERE study_id = ?",
				       VALUES(INTEGER(study)));
	struct value row[ROW_MAX_VALUES + 1] = { 0 };
	bool more = true;

	if (!study && get.row) {
		for (int i = 0; i < MIN(sqlite3_column_count(get.row), ROW_MAX_VALUES); i++) {
			row[i] = (struct value)TEXT(sqlite3_column_name(get.row, i));
		}
		visit(row, context);
	}
	while (more && query_next(&get)) {
		query_values(&get, row, ROW_MAX_VALUES);
		more = visit(row, context);
	}
	return query_end(&get, error);
}
