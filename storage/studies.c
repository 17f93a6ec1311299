/* A study's record: its row, its answers and their figures. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "storage/database.h"

#define FINITE(number) REAL(isfinite(number) ? (number) : NAN)

static const char *scope_name(const char *const *names, int index)
{
	return index == SCOPE_ANY ? NULL : names[index];
}

static bool put_figure(struct store *store, int64_t study, size_t answer, size_t position,
		       const struct figure *figure, struct error *error)
{
	return query_run(store,
			 "INSERT INTO figures (study_id, answer, position, " FIGURE_COLUMNS ")"
			 " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			 VALUES(INTEGER(study), INTEGER(answer), INTEGER(position),
				TEXT(figure_name(figure->id)),
				TEXT(scope_name(link_names, figure->scope.link)),
				TEXT(scope_name(channel_names, figure->scope.channel)),
				TEXT(scope_name(row_rate_names, figure->scope.rate)),
				FINITE(figure->value), FINITE(figure->interval.low),
				FINITE(figure->interval.high), FINITE(figure->limit.low),
				FINITE(figure->limit.high), TEXT(verdict_names[figure->verdict]),
				TEXT(figure_unit_name(figure->id))),
			 error);
}

static bool put_answer(struct store *store, int64_t study, size_t position,
		       const struct study_answer *answer, struct error *error)
{
	bool ok = query_run(store,
			    "INSERT INTO answers (study_id, position, run_id, " ANSWER_COLUMNS ")"
			    " VALUES (?, ?, nullif(?, 0), ?, ?, ?, ?, ?)",
			    VALUES(INTEGER(study), INTEGER(position), INTEGER(answer->run),
				   TEXT(answer->label), TEXT(outcome_names[answer->outcome]),
				   INTEGER(answer->skipped), TEXT(answer->text),
				   TEXT(answer->detail)),
			    error);

	for (size_t i = 0; ok && i < answer->figure_count; i++) {
		ok = put_figure(store, study, position, i, &answer->figures[i], error);
	}
	return ok;
}

static bool put_head(struct store *store, const struct study_report *study, struct error *error)
{
	return query_run(
		store,
		"INSERT INTO studies (id, uuid, parent_id, kind, name, status, reason, outcome,"
		" verdict, esn, software, owner, options, version, started_ms, ended_ms, key, "
		"state,"
		" detached)"
		" VALUES (?, ?, nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, "
		"?, ?)"
		" ON CONFLICT (id) DO UPDATE SET uuid = ?2, parent_id = nullif(?3, 0), kind = ?4,"
		" name = ?5, status = ?6, reason = ?7, outcome = ?8, verdict = ?9, esn = ?10,"
		" software = ?11, owner = ?12,"
		" options = iif(options -> 'tag' IS NULL, ?13, json_set(?13, '$.tag', options -> "
		"'tag')),"
		" version = ?14, started_ms = ?15, ended_ms = nullif(?16, 0), key = ?17, state = "
		"?18,"
		" detached = ?19",
		VALUES(INTEGER(study->id), TEXT(study->uuid), INTEGER(study->parent),
		       TEXT(study_kind_names[study->kind]), TEXT(study->name ? study->name : ""),
		       TEXT(study_status_names[study->status]), TEXT(study->reason),
		       TEXT(outcome_names[study->outcome]), TEXT(verdict_names[study->verdict]),
		       INTEGER(study->esn), TEXT(study->software), TEXT(study->owner),
		       TEXT(study->options ? study->options : "{}"), TEXT(study->version),
		       INTEGER(study->started_ms), INTEGER(study->ended_ms), TEXT(study->key),
		       TEXT(study->state), INTEGER(study->detached)),
		error);
}

bool study_put(struct store *store, const struct study_report *study, struct error *error)
{
	if (study->id <= 0) {
		return database_refuse(store, error, "a study without an id cannot be stored");
	}
	bool ok = put_head(store, study, error) &&
		  query_run(store, "DELETE FROM answers WHERE study_id = ?",
			    VALUES(INTEGER(study->id)), error);

	for (size_t i = 0; ok && i < study->answer_count; i++) {
		ok = put_answer(store, study->id, i, &study->answers[i], error);
	}
	for (size_t i = 0; ok && study->kind == STUDY_COMPARE && i < study->run_count; i++) {
		ok = query_run(store,
			       "INSERT OR IGNORE INTO compared SELECT ?, id FROM runs WHERE id = ?",
			       VALUES(INTEGER(study->id), INTEGER(study->runs[i])), error);
	}
	return ok;
}

static double column_real(sqlite3_stmt *statement, int column)
{
	return sqlite3_column_type(statement, column) == SQLITE_NULL
		       ? NAN
		       : sqlite3_column_double(statement, column);
}

static struct figure read_figure(sqlite3_stmt *get)
{
	struct figure figure = {
		figure_named(column_text(get, 0)),
		{ column_name_index(get, 1, link_names), column_name_index(get, 2, channel_names),
		  column_name_index(get, 3, row_rate_names) },
		column_real(get, 4),
		{ column_real(get, 5), column_real(get, 6) },
		{ column_real(get, 7), column_real(get, 8) },
		column_choice(get, 9, verdict_names),
	};
	struct interval *bounds = &figure.interval;

	/* A null beside a number is an open end. */
	if (isnan(bounds->low) != isnan(bounds->high)) {
		*bounds = (struct interval){ fmax(bounds->low, -INFINITY),
					     fmin(bounds->high, INFINITY) };
	}
	return figure;
}

static bool get_figures(struct store *store, int64_t study, int64_t position,
			struct study_answer *answer, struct error *error)
{
	struct query get = query_start(store,
				       "SELECT " FIGURE_COLUMNS " FROM figures"
				       " WHERE study_id = ? AND answer = ? ORDER BY position",
				       VALUES(INTEGER(study), INTEGER(position)));

	while (query_next(&get)) {
		const struct figure figure = read_figure(get.row);

		if (figure.id != FIGURE_COUNT) {
			answer_add_figure(answer, figure);
		}
	}
	return query_end(&get, error);
}

static bool fail_damaged(const struct store *store, int64_t study, struct error *error)
{
	return database_refuse(store, error,
			       "study s%" PRId64 " is damaged, or holds names that this tbsc lacks",
			       study);
}

static bool get_answers(struct store *store, struct study_report *study, bool with_details,
			struct error *error)
{
	struct query get =
		query_start(store,
			    "SELECT label, outcome, skipped, text, iif(?, detail, NULL), run_id,"
			    " position FROM answers WHERE study_id = ? ORDER BY position",
			    VALUES(INTEGER(with_details), INTEGER(study->id)));
	bool ok = true;

	while (ok && query_next(&get)) {
		const int outcome = column_name_index(get.row, 1, outcome_names);
		struct study_answer *answer =
			study_add_answer(study, column_text(get.row, 0),
					 (enum outcome)MAX(outcome, 0), column_text(get.row, 3));

		answer->skipped = sqlite3_column_int(get.row, 2);
		answer->detail = column_copy(get.row, 4);
		answer->run = sqlite3_column_int64(get.row, 5);
		ok = outcome < 0 ? fail_damaged(store, study->id, error)
				 : get_figures(store, study->id, sqlite3_column_int64(get.row, 6),
					       answer, error);
	}
	return query_end(&get, error) && ok;
}

static bool get_runs(struct store *store, struct study_report *study, struct error *error)
{
	struct query get = query_start(store, RUNS_OF("?1"), VALUES(INTEGER(study->id)));

	while (query_next(&get)) {
		study_add_run(study, sqlite3_column_int64(get.row, 0));
	}
	return query_end(&get, error);
}

static bool read_head(sqlite3_stmt *get, struct study_report *study)
{
	const int kind = column_name_index(get, 3, study_kind_names);
	const int status = column_name_index(get, 5, study_status_names);
	const int outcome = column_name_index(get, 7, outcome_names);

	*study = (struct study_report){
		.id = sqlite3_column_int64(get, 0),
		.parent = sqlite3_column_int64(get, 2),
		.kind = (enum study_kind)kind,
		.name = column_copy(get, 4),
		.status = (enum study_status)status,
		.reason = column_copy(get, 6),
		.outcome = (enum outcome)outcome,
		.verdict = column_choice(get, 8, verdict_names),
		.esn = (uint32_t)sqlite3_column_int64(get, 9),
		.software = column_copy(get, 10),
		.owner = column_copy(get, 11),
		.options = column_copy(get, 12),
		.started_ms = sqlite3_column_int64(get, 14),
		.ended_ms = sqlite3_column_int64(get, 15),
		.key = column_copy(get, 16),
		.state = column_copy(get, 17),
		.detached = sqlite3_column_int(get, 18),
	};
	snprintf(study->uuid, sizeof(study->uuid), "%s", column_text(get, 1));
	snprintf(study->version, sizeof(study->version), "%s", column_text(get, 13));
	return kind >= 0 && status >= 0 && outcome >= 0;
}

bool store_read_studies(struct store *store, const struct study_query *query,
			store_visit_study *visit, void *context, struct error *error)
{
	sqlite3_str *sql = sqlite3_str_new(NULL);
	bool ok = true;

	sqlite3_str_appendall(sql,
			      "SELECT id, uuid, parent_id, kind, name, status, reason, outcome,"
			      " verdict, esn, software, owner, options, version, started_ms,"
			      " ended_ms, key, state, detached FROM studies WHERE 1");
	conditions_of_studies(sql, query, false);
	sqlite3_str_appendf(sql, " ORDER BY id DESC LIMIT %lld",
			    query->filter.limit ? query->filter.limit : -1LL);

	struct query get = query_start_once(store, sql);

	while (ok && query_next(&get)) {
		struct study_report study;

		ok = (read_head(get.row, &study) || fail_damaged(store, study.id, error)) &&
		     get_runs(store, &study, error) &&
		     get_answers(store, &study, !query->filter.without_counters, error);
		if (ok) {
			visit(&study, context);
		}
		study_report_release(&study);
	}
	return query_end(&get, error) && ok;
}
