/* The tables are tbsc's own. The views are for users, so their names and columns stay. */
#include <stdio.h>

#include "storage/database.h"

/* clang-format off */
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
	/* Each index ends in the id, so a filtered page comes newest first without sorting. */
	"CREATE INDEX runs_by_esn ON runs (esn);\n"
	"CREATE INDEX runs_by_service ON runs (service);\n"
	"CREATE INDEX runs_by_bearer ON runs (bearer);\n"
	"CREATE INDEX runs_by_rc ON runs (rc);\n"
	"CREATE INDEX runs_by_verdict ON runs (verdict) WHERE verdict IS NOT NULL;\n"
	"CREATE INDEX runs_by_time ON runs (started_ms);\n"
	"CREATE INDEX runs_running ON runs (status) WHERE status = 'running';\n"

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
	"  PRIMARY KEY (run_id, segment)\n"
	") STRICT;\n"

	"CREATE VIEW fer_history AS SELECT\n"
	"  runs.id AS run_id,\n"
	"  strftime('%Y-%m-%dT%H:%M:%fZ', started_ms / 1000.0, 'unixepoch') AS time,\n"
	"  printf('0x%08x', esn) AS esn, service, bearer, rc,\n"
	"  json_extract(options, '$.mode') AS mode,\n"
	"  json_extract(options, '$.phy') AS phy,\n"
	"  json_extract(options, '$.level') AS level,\n"
	"  json_extract(options, '$.\"' || link || '-ebnt\"') AS ebnt,\n"
	"  json_extract(options, '$.\"max-fer\"') AS max_fer, decided_by, ended_by,\n"
	"  status, verdict, audit, link, channel, rate,\n"
	"  frames, errors, CAST(errors AS REAL) / nullif(frames, 0) AS fer, ci_low, ci_high,\n"
	"  measures\n"
	/* CROSS keeps runs as the outer loop, so the newest rows come without a sort. */
	"FROM runs CROSS JOIN results ON results.run_id = runs.id;\n"

	"CREATE VIEW measure_history AS SELECT\n"
	"  run_id, time, esn, service, bearer, rc, mode, phy, level, ebnt, status, verdict, audit,\n"
	"  link, channel, rate, item.key AS measure, item.value AS value\n"
	"FROM fer_history, json_each(measures) AS item;\n"

	"CREATE VIEW counter_history AS SELECT\n"
	"  run_id, segment,\n"
	"  json_extract(item.value, '$[0]') AS station,\n"
	"  json_extract(item.value, '$[1]') AS channel,\n"
	"  json_extract(item.value, '$[2]') AS counter,\n"
	"  json_extract(counters, '$[' || item.key || ']') AS value\n"
	"FROM snapshots JOIN layouts ON layouts.id = layout_id, json_each(names) AS item;\n",
};
/* clang-format on */

#define SCHEMA_VERSION ((int)ARRAY_SIZE(steps))

bool schema_identify(struct store *store, int *version, struct error *error)
{
	enum { APPLICATION, USER_VERSION, OBJECTS, COLUMN_COUNT };
	int64_t found[COLUMN_COUNT];

	if (!database_integers(store,
			       "SELECT application_id, user_version,"
			       " (SELECT count(*) FROM sqlite_schema)"
			       " FROM pragma_application_id, pragma_user_version",
			       found, COLUMN_COUNT, error)) {
		return false;
	}
	bool empty = !found[APPLICATION] && !found[USER_VERSION] && !found[OBJECTS];

	*version = (int)found[USER_VERSION];
	if (!empty && (found[APPLICATION] != APPLICATION_ID || *version < 1)) {
		return fail(error, "%s: not a tbsc database; it belongs to another program",
			    store->path);
	}
	if (*version > SCHEMA_VERSION) {
		return fail(error,
			    "%s: written by a newer tbsc (schema %d; this one reads up to %d)",
			    store->path, *version, SCHEMA_VERSION);
	}
	return true;
}

bool schema_is_current(int version)
{
	return version == SCHEMA_VERSION;
}

static bool apply_steps(struct store *store, struct error *error)
{
	char stamp[96];
	int version;

	if (!schema_identify(store, &version, error)) {
		return false;
	}
	for (; version < SCHEMA_VERSION; version++) {
		snprintf(stamp, sizeof(stamp),
			 "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID,
			 version + 1);
		if (!database_execute(store, steps[version], error) ||
		    !database_execute(store, stamp, error)) {
			return false;
		}
	}
	return true;
}

bool schema_migrate(struct store *store, struct error *error)
{
	return database_execute(store, "BEGIN IMMEDIATE", error) &&
	       database_end(store, apply_steps(store, error), error);
}
