/* The tables, which are tbsc's own. views.c has what is for users. */
#include <stdio.h>

#include "storage/database.h"

/* clang-format off */
/* What a search can ask of a run, as `value`. search.c spells the same terms. */
#define TERMS(run) \
	"SELECT value FROM json_each(json_array('esn=' || " run ".esn, 'rc=' || " run ".rc,\n" \
	"  'service=' || " run ".service, 'bearer=' || " run ".bearer,\n" \
	"  'status=' || " run ".status, 'verdict=' || " run ".verdict,\n" \
	"  'group=' || json_extract(" run ".options, '$.group'))) WHERE value IS NOT NULL\n" \
	"  UNION ALL SELECT 'tag:' || key FROM json_each(" run ".options, '$.tag')\n" \
	"  UNION ALL SELECT 'tag:' || key || '=' || value FROM json_each(" run ".options, '$.tag')\n"

#define MARK_NEW \
	"INSERT INTO marks SELECT value, NEW.id >> 6, 1 << (NEW.id & 63)\n" \
	"  FROM (" TERMS("NEW") ") WHERE value IS NOT NULL\n" \
	"  ON CONFLICT DO UPDATE SET bits = bits | excluded.bits;\n" \
	"INSERT INTO blocks VALUES (NEW.id >> 6, 1 << (NEW.id & 63), NEW.started_ms, NEW.started_ms)\n" \
	"  ON CONFLICT DO UPDATE SET bits = bits | excluded.bits,\n" \
	"  first_ms = min(first_ms, excluded.first_ms), last_ms = max(last_ms, excluded.last_ms);\n"

#define UNMARK_OLD \
	"UPDATE marks SET bits = bits & ~(1 << (OLD.id & 63))\n" \
	"  WHERE block = OLD.id >> 6 AND term IN (" TERMS("OLD") ");\n" \
	"DELETE FROM marks WHERE bits = 0;\n" \
	"UPDATE blocks SET bits = bits & ~(1 << (OLD.id & 63)) WHERE block = OLD.id >> 6;\n" \
	"DELETE FROM blocks WHERE block = OLD.id >> 6 AND bits = 0;\n"

/* The level of a row of version 1, which kept it in the run's options alone. */
#define FIRST_EBNT \
	"(SELECT iif(channel LIKE 'sch_' AND options ->> 'sch-ebnt' != 'auto',\n" \
	"  nullif(options ->> 'sch-ebnt', 'none'), options ->> (link || '-ebnt'))\n" \
	"  FROM runs WHERE id = run_id)"

/* In version 1 such a run had no verdict unless it had a limit. */
#define FAILED_AUDIT "status = 'complete' AND audit = 'mismatch'"

#define STUDY_TABLES(temp) \
	"CREATE " temp "TABLE studies (\n" \
	"  id INTEGER PRIMARY KEY AUTOINCREMENT,\n" \
	"  uuid TEXT NOT NULL,\n" \
	"  parent_id INTEGER, -- the plan whose test it is\n" \
	"  kind TEXT NOT NULL,\n" \
	"  name TEXT NOT NULL,\n" \
	"  status TEXT NOT NULL,\n" \
	"  reason TEXT,\n" \
	"  outcome TEXT NOT NULL,\n" \
	"  verdict TEXT,\n" \
	"  before_void TEXT, -- a JSON array of what status, reason, verdict and outcome were\n" \
	"  esn INTEGER NOT NULL,\n" \
	"  software TEXT,\n" \
	"  owner TEXT,\n" \
	"  options TEXT NOT NULL CHECK (json_type(options) = 'object'),\n" \
	"  version TEXT NOT NULL,\n" \
	"  started_ms INTEGER NOT NULL,\n" \
	"  ended_ms INTEGER,\n" \
	"  key TEXT,\n" \
	"  detached INTEGER NOT NULL DEFAULT 0,\n" \
	"  state TEXT\n" \
	") STRICT;\n" \
	"CREATE " temp "TABLE answers (\n" \
	"  study_id INTEGER NOT NULL REFERENCES studies ON DELETE CASCADE,\n" \
	"  position INTEGER NOT NULL,\n" \
	"  run_id INTEGER,\n" \
	"  label TEXT,\n" \
	"  outcome TEXT NOT NULL,\n" \
	"  skipped INTEGER NOT NULL,\n" \
	"  text TEXT,\n" \
	"  detail TEXT, -- a JSON object\n" \
	"  PRIMARY KEY (study_id, position)\n" \
	") STRICT;\n" \
	"CREATE " temp "TABLE figures (\n" \
	"  study_id INTEGER NOT NULL,\n" \
	"  answer INTEGER NOT NULL,\n" \
	"  position INTEGER NOT NULL,\n" \
	"  name TEXT NOT NULL,\n" \
	"  link TEXT, channel TEXT, rate TEXT,\n" \
	"  value REAL, ci_low REAL, ci_high REAL, min REAL, max REAL,\n" \
	"  verdict TEXT,\n" \
	"  unit TEXT,\n" \
	"  PRIMARY KEY (study_id, answer, position),\n" \
	"  FOREIGN KEY (study_id, answer) REFERENCES answers ON DELETE CASCADE\n" \
	") STRICT, WITHOUT ROWID;\n" \
	"CREATE " temp "TABLE compared ( -- the runs that a study has used, and did not make\n" \
	"  study_id INTEGER NOT NULL REFERENCES studies ON DELETE CASCADE,\n" \
	"  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,\n" \
	"  PRIMARY KEY (study_id, run_id)\n" \
	") STRICT, WITHOUT ROWID;\n"

/* Step N takes a database from version N to N + 1. A released step is never edited. */
static const char *const steps[] = {
	"CREATE TABLE runs (\n"
	"  id INTEGER PRIMARY KEY AUTOINCREMENT,\n"
	"  uuid TEXT NOT NULL,\n"
	"  status TEXT NOT NULL,\n"
	"  reason TEXT,\n"
	"  verdict TEXT,\n"
	"  decided_by TEXT,\n"
	"  ended_by TEXT,\n"
	"  audit TEXT,\n"
	"  audit_detail TEXT,\n"
	"  esn INTEGER NOT NULL,\n"
	"  peer TEXT,\n"
	"  version TEXT NOT NULL,\n"
	"  model INTEGER NOT NULL,\n"
	"  started_ms INTEGER NOT NULL, -- Unix time\n"
	"  updated_ms INTEGER NOT NULL,\n"
	"  ended_ms INTEGER,\n"
	"  resent INTEGER NOT NULL,\n"
	"  max_lag_ms REAL,\n"
	"  segments INTEGER NOT NULL, -- of the snapshot that the results come from\n"
	"  options TEXT, -- a JSON object\n"
	"  service TEXT AS (json_extract(options, '$.service')) STORED,\n"
	"  bearer TEXT AS (json_extract(options, '$.bearer')) STORED,\n"
	"  rc INTEGER AS (CAST(json_extract(options, '$.rc') AS INTEGER)) STORED -- forward\n"
	") STRICT;\n"
	"CREATE INDEX runs_by_time ON runs (started_ms);\n"
	"CREATE INDEX runs_running ON runs (status) WHERE status = 'running';\n"

	/* For search.c. Run N is bit N % 64 of block N / 64. Triggers keep them true. */
	"CREATE TABLE marks (\n"
	"  term TEXT NOT NULL,\n"
	"  block INTEGER NOT NULL,\n"
	"  bits INTEGER NOT NULL,\n"
	"  PRIMARY KEY (term, block)\n"
	") STRICT, WITHOUT ROWID;\n"
	"CREATE INDEX marks_empty ON marks (bits) WHERE bits = 0;\n"
	"CREATE TABLE blocks (\n"
	"  block INTEGER PRIMARY KEY,\n"
	"  bits INTEGER NOT NULL,\n"
	"  first_ms INTEGER NOT NULL, -- its runs started within these\n"
	"  last_ms INTEGER NOT NULL\n"
	") STRICT;\n"
	"CREATE TRIGGER run_added AFTER INSERT ON runs BEGIN\n" MARK_NEW "END;\n"
	"CREATE TRIGGER run_removed AFTER DELETE ON runs BEGIN\n" UNMARK_OLD "END;\n"
	"CREATE TRIGGER run_changed AFTER UPDATE ON runs WHEN\n"
	"  (OLD.status, OLD.verdict, OLD.esn, OLD.started_ms, OLD.options) IS NOT\n"
	"  (NEW.status, NEW.verdict, NEW.esn, NEW.started_ms, NEW.options)\n"
	"BEGIN\n" UNMARK_OLD MARK_NEW "END;\n"

	"CREATE TABLE results (\n"
	"  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,\n"
	"  position INTEGER NOT NULL,\n"
	"  link TEXT NOT NULL,\n"
	"  channel TEXT NOT NULL,\n"
	"  rate TEXT NOT NULL,\n"
	"  frames INTEGER NOT NULL,\n"
	"  errors INTEGER NOT NULL,\n"
	"  ci_low REAL,\n"
	"  ci_high REAL,\n"
	"  measures TEXT NOT NULL, -- a JSON object\n"
	"  PRIMARY KEY (run_id, position)\n"
	") STRICT, WITHOUT ROWID;\n"

	"CREATE TABLE layouts (\n"
	"  id INTEGER PRIMARY KEY,\n"
	"  names TEXT NOT NULL UNIQUE -- a JSON array of [end, channel, counter]\n"
	") STRICT;\n"

	/* With a rowid, the snapshots of many calls at once go to the same few pages. */
	"CREATE TABLE snapshots (\n"
	"  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,\n"
	"  segment INTEGER NOT NULL,\n"
	"  forward_sync_frame INTEGER NOT NULL,\n"
	"  reverse_sync_frame INTEGER NOT NULL,\n"
	"  audit TEXT,\n"
	"  layout_id INTEGER NOT NULL REFERENCES layouts,\n"
	"  counters TEXT NOT NULL, -- a JSON array, in the order of the layout's names\n"
	"  totals TEXT NOT NULL, -- link, channel, frames and errors of each `all` row, in one array\n"
	"  PRIMARY KEY (run_id, segment)\n"
	") STRICT;\n"

	"CREATE TABLE transcripts (\n"
	"  run_id INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,\n"
	"  messages BLOB NOT NULL -- as proto/transcript.c writes them\n"
	") STRICT;\n"

	"CREATE VIEW fer_history AS SELECT\n"
	"  runs.id AS run_id,\n"
	"  strftime('%Y-%m-%dT%H:%M:%fZ', started_ms / 1000.0, 'unixepoch') AS time,\n"
	"  printf('0x%08x', esn) AS esn, service, bearer, rc,\n"
	"  json_extract(options, '$.mode') AS mode,\n"
	"  json_extract(options, '$.phy') AS phy,\n"
	"  json_extract(options, '$.level') AS level,\n"
	"  iif(channel LIKE 'sch_' AND json_extract(options, '$.\"sch-ebnt\"') != 'auto',\n"
	"    nullif(json_extract(options, '$.\"sch-ebnt\"'), 'none'),\n"
	"    json_extract(options, '$.\"' || link || '-ebnt\"')) AS ebnt,\n"
	"  json_extract(options, '$.\"max-fer\"') AS max_fer, decided_by, ended_by,\n"
	"  status, verdict, audit, link, channel, rate,\n"
	"  frames, errors, CAST(errors AS REAL) / nullif(frames, 0) AS fer, ci_low, ci_high,\n"
	"  measures,\n"
	"  json_extract(options, '$.group') AS group_name, json_extract(options, '$.tag') AS tags,\n"
	"  json_extract(options, '$.\"bearer-rate\"') AS bearer_rate,\n"
	"  json_extract(options, '$.substreams') AS substreams,\n"
	"  json_extract(options, '$.\"inject-ber\"') AS inject_ber,\n"
	"  json_extract(options, '$.fading') AS fading\n"
	/* CROSS keeps runs as the outer loop, so the newest rows come without a sort. */
	"FROM runs CROSS JOIN results ON results.run_id = runs.id;\n"

	"CREATE VIEW measure_history AS SELECT\n"
	"  run_id, time, esn, service, bearer, rc, mode, phy, level, ebnt, status, verdict, audit,\n"
	"  link, channel, rate, item.key AS measure, item.value AS value, group_name, tags,\n"
	"  bearer_rate, substreams, inject_ber, fading\n"
	"FROM fer_history, json_each(measures) AS item;\n"

	"CREATE VIEW counter_history AS SELECT\n"
	"  run_id, segment,\n"
	"  json_extract(item.value, '$[0]') AS station,\n"
	"  json_extract(item.value, '$[1]') AS channel,\n"
	"  json_extract(item.value, '$[2]') AS counter,\n"
	"  json_extract(counters, '$[' || item.key || ']') AS value\n"
	"FROM snapshots JOIN layouts ON layouts.id = layout_id, json_each(names) AS item\n"
	"WHERE segment > 0; -- 0 only names the counters of a run that has measured nothing\n",

	/* Version 2. */
	"CREATE INDEX runs_by_uuid ON runs (uuid);\n"

	"CREATE TABLE last_write ( -- one row, by which a file that was copied over is noticed\n"
	"  number INTEGER NOT NULL,\n"
	"  writer INTEGER NOT NULL,\n"
	"  opened INTEGER NOT NULL,\n"
	"  checkpointed INTEGER NOT NULL\n"
	") STRICT;\n"
	"INSERT INTO last_write VALUES (1 + abs(random() / 2), 0, 0, 0);\n"

	"ALTER TABLE runs ADD COLUMN software TEXT;\n"
	"ALTER TABLE runs ADD COLUMN owner TEXT;\n"
	"ALTER TABLE runs ADD COLUMN profile TEXT;\n"
	"ALTER TABLE runs ADD COLUMN study_id INTEGER;\n"
	"ALTER TABLE runs ADD COLUMN place INTEGER;\n"
	"ALTER TABLE runs ADD COLUMN probe INTEGER NOT NULL DEFAULT 0;\n"
	"ALTER TABLE runs ADD COLUMN before_void TEXT;\n"
	"ALTER TABLE runs ADD COLUMN lost_frames TEXT;\n"

	"ALTER TABLE results ADD COLUMN deciding INTEGER NOT NULL DEFAULT 0;\n"
	"ALTER TABLE results ADD COLUMN ebnt REAL;\n"
	"UPDATE results SET ebnt = " FIRST_EBNT ";\n"

	"UPDATE runs SET verdict = 'fail', decided_by = 'audit'\n"
	"  WHERE " FAILED_AUDIT " AND verdict IS NULL;\n"

	STUDY_TABLES("")
	"CREATE INDEX runs_by_study ON runs (study_id) WHERE study_id NOT NULL;\n"
	"CREATE INDEX compared_by_run ON compared (run_id);\n"
	"CREATE INDEX studies_by_uuid ON studies (uuid);\n"
	"CREATE INDEX studies_by_parent ON studies (parent_id) WHERE parent_id NOT NULL;\n"
	"CREATE INDEX studies_by_key ON studies (key) WHERE key NOT NULL;\n"
	"CREATE INDEX studies_failed ON studies (id) WHERE verdict = 'fail';\n"
	"CREATE INDEX studies_open ON studies (id) WHERE " STUDY_IS_OPEN ";\n"
	"CREATE INDEX studies_detached ON studies (id) WHERE detached;\n",
};

/* For each older version: what a reader's queries need of the steps that the file has not had. */
static const char *const disguises[ARRAY_SIZE(steps)] = {
	[1] = "CREATE TEMP VIEW results AS SELECT *, 0 AS deciding, " FIRST_EBNT " AS ebnt"
	      " FROM main.results;"
	      "CREATE TEMP VIEW runs AS SELECT id, uuid, status, reason,"
	      " iif(" FAILED_AUDIT ", 'fail', verdict) AS verdict,"
	      " iif(" FAILED_AUDIT ", 'audit', decided_by) AS decided_by, ended_by, audit,"
	      " audit_detail, esn, peer, version, model, started_ms, updated_ms, ended_ms, resent,"
	      " max_lag_ms, segments, options, service, bearer, rc, NULL AS software, NULL AS owner,"
	      " NULL AS profile, NULL AS study_id, NULL AS place, 0 AS probe, NULL AS before_void,"
	      " NULL AS lost_frames FROM main.runs;"
	      STUDY_TABLES("TEMP "),
};
/* clang-format on */

#define SCHEMA_VERSION ((int)ARRAY_SIZE(steps))

bool schema_identify(struct store *store, int *version, struct error *error)
{
	enum { APPLICATION, USER_VERSION, OBJECTS, COLUMN_COUNT };
	int64_t found[COLUMN_COUNT];

	if (!query_integers(store,
			    "SELECT application_id, user_version,"
			    " (SELECT count(*) FROM sqlite_schema)"
			    " FROM pragma_application_id, pragma_user_version",
			    NULL, found, COLUMN_COUNT, error)) {
		return false;
	}
	bool empty = !found[APPLICATION] && !found[USER_VERSION] && !found[OBJECTS];

	*version = (int)found[USER_VERSION];
	if (!empty && (found[APPLICATION] != APPLICATION_ID || *version < 1)) {
		return database_fail_foreign(store, error);
	}
	if (*version > SCHEMA_VERSION) {
		return database_refuse(
			store, error,
			"written by a newer tbsc (schema %d; this one reads up to %d)", *version,
			SCHEMA_VERSION);
	}
	return true;
}

bool schema_disguise(struct store *store, int version, struct error *error)
{
	store->is_disguised = version < SCHEMA_VERSION;
	return !store->is_disguised ||
	       (database_execute(store, disguises[version], error) && views_update(store, error));
}

static bool check_object(struct store *store, const char *type, const char *name,
			 struct error *error)
{
	int64_t found;

	return query_integers(store,
			      "SELECT count(*) FROM sqlite_schema WHERE type = ? AND name = ?",
			      VALUES(TEXT(type), TEXT(name)), &found, 1, error) &&
	       (found ||
		database_refuse(store, error, "the database is damaged (no %s %s); " DAMAGE_ADVICE,
				type, name));
}

/* A database in memory shows what the steps make, so that no second list has to be kept. */
bool schema_check(struct store *store, struct error *error)
{
	sqlite3_stmt *objects = NULL;
	sqlite3 *model;
	int version;

	if (!schema_identify(store, &version, error)) {
		return false;
	}
	if (store->mode == STORE_WRITE_AT_ONCE && version != SCHEMA_VERSION) {
		return database_refuse(store, error, "it is the history of an older release");
	}
	bool ok = true;

	sqlite3_open(":memory:", &model);
	for (int step = 0; step < MIN(version, SCHEMA_VERSION); step++) {
		sqlite3_exec(model, steps[step], NULL, NULL, NULL);
	}
	sqlite3_prepare_v2(
		model, "SELECT type, name FROM sqlite_schema WHERE type IN ('table', 'trigger')",
		-1, &objects, NULL);
	while (ok && sqlite3_step(objects) == SQLITE_ROW) {
		ok = check_object(store, (const char *)sqlite3_column_text(objects, 0),
				  (const char *)sqlite3_column_text(objects, 1), error);
	}
	sqlite3_finalize(objects);
	sqlite3_close(model);
	return ok;
}

static bool apply_steps(struct store *store, int version, struct error *error)
{
	char mark[96];

	for (; version < SCHEMA_VERSION; version++) {
		snprintf(mark, sizeof(mark), "PRAGMA application_id = %d; PRAGMA user_version = %d",
			 APPLICATION_ID, version + 1);
		if (!database_execute(store, steps[version], error) ||
		    !database_execute(store, mark, error)) {
			return false;
		}
	}
	return true;
}

bool schema_migrate(struct store *store, struct error *error)
{
	int version = 0;
	bool ok = database_execute(store, "BEGIN IMMEDIATE", error) &&
		  schema_identify(store, &version, error) && apply_steps(store, version, error) &&
		  views_update(store, error);

	if (!database_end(store, ok, error)) {
		return false;
	}
	if (version > 0 && version < SCHEMA_VERSION) {
		database_tell(store, STORE_UPGRADED,
			      "upgraded to this release's schema, which older ones cannot open");
	}
	return true;
}
