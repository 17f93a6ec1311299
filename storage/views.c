/* The views are for users, so their names and columns stay. Each writer brings them up to date. */
#include <stdio.h>
#include <string.h>

#include "config/option_table.h"
#include "storage/columns.h"
#include "storage/database.h"

static const char *const in_fixed_columns[] = {
	"peer",	 "service", "bearer",	   "mode",	 "phy",	       "level",	 "max-fer",
	"group", "tag",	    "bearer-rate", "substreams", "inject-ber", "fading", NULL,
};

static bool is_taken(const char *name)
{
	char listed[64];

	snprintf(listed, sizeof(listed), ",%s,", name);
	return strstr("," FIXED_COLUMNS ",", listed) || name_index(measure_names, name) >= 0 ||
	       sqlite3_keyword_check(name, (int)strlen(name));
}

static struct option_column column_of(const char *option)
{
	struct option_column column = { .option = option };

	if (name_index(in_fixed_columns, option) >= 0) {
		return column;
	}
	snprintf(column.name, sizeof(column.name), "%s", option);
	for (char *dash; (dash = strchr(column.name, '-'));) {
		*dash = '_';
	}
	if (is_taken(column.name)) {
		const struct option_column plain = column;

		snprintf(column.name, sizeof(column.name), "run_%.32s", plain.name);
	}
	return column;
}

const struct option_column *option_columns(size_t *count)
{
	static _Thread_local struct option_column columns[OPTION_MAX_ROWS];
	static _Thread_local size_t known;

	if (!known) {
		const struct option_row *row;

		for (size_t i = 0; (row = option_row_at(i)); i++) {
			if (row->type->write) {
				columns[known++] = column_of(row->help.name);
			}
		}
	}
	*count = known;
	return columns;
}

/* clang-format off */
#define TIME "strftime('%Y-%m-%dT%H:%M:%fZ', started_ms / 1000.0, 'unixepoch')"
/* Put together again, since what is stored has escapes for all that is not ASCII. */
#define TAGS \
	"(SELECT json_group_object(key, value) FROM json_each(options, '$.tag')\n" \
	"    WHERE key NOT NULL)"

static void add_fer_history(sqlite3_str *sql)
{
	size_t count;
	const struct option_column *columns = option_columns(&count);

	sqlite3_str_appendall(sql,
		"SELECT runs.id AS run_id,\n"
		"  " TIME " AS time,\n"
		"  printf('0x%08x', esn) AS esn, service, bearer, rc,\n"
		"  options ->> 'mode' AS mode, options ->> 'phy' AS phy,\n"
		"  options ->> 'level' AS level, ebnt, options ->> 'max-fer' AS max_fer,\n"
		"  decided_by, ended_by, status, verdict, audit, link, channel, rate,\n"
		"  frames, errors, CAST(errors AS REAL) / nullif(frames, 0) AS fer, ci_low, ci_high,\n"
		"  measures, options ->> 'group' AS group_name,\n"
		"  " TAGS " AS tags,\n"
		"  options ->> 'bearer-rate' AS bearer_rate, options ->> 'substreams' AS substreams,\n"
		"  options ->> 'inject-ber' AS inject_ber, options ->> 'fading' AS fading,\n"
		"  deciding, reason, study_id, probe, software, owner, profile");
	for (size_t i = 0; i < count; i++) {
		if (*columns[i].name) {
			sqlite3_str_appendf(sql, ",\n  options ->> %Q AS %s", columns[i].option,
					    columns[i].name);
		}
	}
	for (const char *const *name = measure_names; *name; name++) {
		sqlite3_str_appendf(sql, ",\n  measures ->> %Q AS %s", *name, *name);
	}
	/* CROSS keeps runs as the outer loop, so the newest rows come without a sort. */
	sqlite3_str_appendall(sql, "\nFROM runs CROSS JOIN results ON results.run_id = runs.id");
}

static void add_measure_history(sqlite3_str *sql)
{
	size_t count;
	const struct option_column *columns = option_columns(&count);

	sqlite3_str_appendall(sql,
		"SELECT\n"
		"  run_id, time, esn, service, bearer, rc, mode, phy, level, ebnt, status, verdict,\n"
		"  audit, link, channel, rate, item.key AS measure, item.value AS value, group_name,\n"
		"  tags, bearer_rate, substreams, inject_ber, fading,\n"
		"  max_fer, reason, study_id, probe, software, owner, profile");
	for (size_t i = 0; i < count; i++) {
		if (*columns[i].name) {
			sqlite3_str_appendf(sql, ",\n  fer_history.%s", columns[i].name);
		}
	}
	sqlite3_str_appendall(sql, "\nFROM fer_history, json_each(measures) AS item");
}

/* What has been set aside keeps its figures, and loses its verdicts. */
static void add_study_history(sqlite3_str *sql)
{
	sqlite3_str_appendall(sql,
		"SELECT studies.id AS study_id, parent_id AS plan_id,\n"
		"  " TIME " AS time,\n"
		"  kind, studies.name AS name, status, reason, studies.outcome AS outcome,\n"
		"  studies.verdict AS verdict, iif(esn, printf('0x%08x', esn), NULL) AS esn,\n"
		"  software, owner, options ->> 'group' AS group_name,\n"
		"  " TAGS " AS tags,\n"
		"  json_remove(options, '$.tag', '$.group') AS options,\n"
		"  (SELECT json_group_array(run) FROM (" RUNS_OF("studies.id") ")) AS runs,\n"
		"  label AS answer, iif(status = 'void', NULL, answers.outcome) AS answer_outcome,\n"
		"  text AS answer_text, run_id,\n"
		"  figures.name AS figure, link, channel, rate, value, ci_low, ci_high, unit,\n"
		"  min AS limit_min, max AS limit_max,\n"
		"  iif(status = 'void', NULL, figures.verdict) AS figure_verdict\n"
		"FROM studies LEFT JOIN answers ON answers.study_id = studies.id\n"
		"  LEFT JOIN figures ON figures.study_id = studies.id AND answer = answers.position");
}
/* clang-format on */

static bool put_view(struct store *store, const char *name, void (*add)(sqlite3_str *sql),
		     struct error *error)
{
	const bool reads = store->mode == STORE_READ;
	sqlite3_str *text = sqlite3_str_new(NULL);
	int64_t same;

	sqlite3_str_appendf(text, "CREATE %sVIEW %s AS ", reads ? "TEMP " : "", name);
	add(text);

	char *create = must_have(sqlite3_str_finish(text));
	char *drop = sqlite3_mprintf("DROP VIEW IF EXISTS %s", name);
	bool ok = query_integers(store, "SELECT count(*) FROM sqlite_schema WHERE sql = ?",
				 VALUES(TEXT(create)), &same, 1, error) &&
		  (same || ((reads || database_execute(store, drop, error)) &&
			    database_execute(store, create, error)));

	sqlite3_free(drop);
	sqlite3_free(create);
	return ok;
}

bool views_update(struct store *store, struct error *error)
{
	return put_view(store, "fer_history", add_fer_history, error) &&
	       put_view(store, "measure_history", add_measure_history, error) &&
	       put_view(store, "study_history", add_study_history, error);
}
