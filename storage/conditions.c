/* A query's conditions as SQL, for what the bitmaps of search.c do not answer. */
#include <jansson.h>
#include <stdlib.h>

#include "storage/database.h"

static void add_text(sqlite3_str *sql, const char *column, const char *value)
{
	if (value && *value) {
		sqlite3_str_appendf(sql, " AND %s = %Q", column, value);
	}
}

/* SQLite reads both sides from JSON, so equal numbers stay equal. */
static void add_option(sqlite3_str *sql, const char *name, const json_t *values)
{
	sqlite3_str_appendall(sql, " AND (0");
	for (size_t i = 0; i < json_array_size(values); i++) {
		char *value = json_dumps(json_array_get(values, i),
					 JSON_ENCODE_ANY | JSON_COMPACT | JSON_REAL_PRECISION(15));

		sqlite3_str_appendf(sql,
				    json_is_real(json_array_get(values, i))
					    ? " OR abs(runs.options ->> %Q - %s) <= 1e-12 * abs(%s)"
					    : " OR runs.options ->> %Q IS %Q ->> '$'",
				    name, value, value);
		free(value);
	}
	sqlite3_str_appendall(sql, ")");
}

static void add_options(sqlite3_str *sql, const struct store_query *query)
{
	const char *name;
	json_t *values;

	json_object_foreach (query->options, name, values) {
		add_option(sql, name, values);
	}
	if (*query->labels.profile) {
		sqlite3_str_appendf(sql, " AND runs.profile = %Q COLLATE NOCASE",
				    query->labels.profile);
	}
}

char *conditions_to_scan(const struct store_query *query, bool verdict_too)
{
	sqlite3_str *sql = sqlite3_str_new(NULL);

	add_text(sql, "owner", query->owner);
	add_text(sql, "verdict", verdict_too ? query->verdict : NULL);
	add_options(sql, query);
	return sqlite3_str_finish(sql);
}

static void add_labels(sqlite3_str *sql, const struct labels *labels)
{
	add_text(sql, "options ->> 'group'", labels->group);
	for (const struct tag *tag = labels->tags; tag < labels->tags + labels->tag_count; tag++) {
		sqlite3_str_appendf(
			sql,
			" AND EXISTS (SELECT 1 FROM json_each(options, '$.tag') WHERE key = %Q",
			tag->name);
		add_text(sql, "value", tag->value);
		sqlite3_str_appendall(sql, ")");
	}
}

#define OF_ITS_RUNS "FROM runs WHERE runs.id IN (" RUNS_OF("studies.id") ")"

/* A study without runs meets no such condition. */
static void add_of_runs(sqlite3_str *sql, const char *conditions, bool every_run)
{
	sqlite3_str_appendf(sql, "(SELECT %s(coalesce(1%s, 0)) " OF_ITS_RUNS ")",
			    every_run ? "min" : "max", conditions);
}

static void add_run_conditions(sqlite3_str *sql, const struct store_query *query, bool every_run)
{
	sqlite3_str *of_run = sqlite3_str_new(NULL);

	add_text(of_run, "service", query->service);
	add_text(of_run, "bearer", query->bearer);
	if (query->rc) {
		sqlite3_str_appendf(of_run, " AND rc = %u", query->rc);
	}
	add_options(of_run, query);
	if (sqlite3_str_length(of_run)) {
		sqlite3_str_appendall(sql, " AND ");
		add_of_runs(sql, sqlite3_str_value(of_run), every_run);
	}
	sqlite3_free(sqlite3_str_finish(of_run));
}

/* One that has no mobile of its own goes by those of its runs. */
static void add_mobile(sqlite3_str *sql, uint32_t esn, bool every_run)
{
	char *of_run = sqlite3_mprintf(" AND runs.esn = %u", esn);

	sqlite3_str_appendf(sql, " AND iif(esn, esn = %u, ", esn);
	add_of_runs(sql, of_run, every_run);
	sqlite3_str_appendall(sql, ")");
	sqlite3_free(of_run);
}

static void add_number(sqlite3_str *sql, const char *comparison, int64_t value)
{
	if (value) {
		sqlite3_str_appendf(sql, " AND %s %lld", comparison, (long long)value);
	}
}

void conditions_of_studies(sqlite3_str *sql, const struct study_query *studies, bool every_run)
{
	const struct store_query *query = &studies->filter;

	add_number(sql, "id =", query->id);
	add_number(sql, "id <", query->before);
	add_number(sql, "parent_id =", studies->parent);
	add_number(sql, "+started_ms >=", query->since_ms);
	add_number(sql, "+started_ms <", query->until_ms);
	if (query->study) {
		sqlite3_str_appendf(sql, " AND (id = %lld OR parent_id = %lld)",
				    (long long)query->study, (long long)query->study);
	}
	if (studies->failures) {
		sqlite3_str_appendf(sql,
				    " AND id IN (SELECT id FROM studies WHERE verdict = 'fail'"
				    " ORDER BY id DESC LIMIT %lld)",
				    (long long)studies->failures);
	}
	sqlite3_str_appendall(sql, studies->detached ? " AND detached" : "");
	sqlite3_str_appendall(sql, query->without_void ? " AND status != 'void'" : "");
	add_text(sql, "key", studies->key);
	add_text(sql, "status", query->status);
	add_text(sql, "verdict", query->verdict);
	add_text(sql, "owner", query->owner);
	add_labels(sql, &query->labels);
	if (query->by_esn) {
		add_mobile(sql, query->esn, every_run);
	}
	add_run_conditions(sql, query, every_run);
}
