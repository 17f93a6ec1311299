/* What users change in stored runs and studies: their tags, and whether they count. */
#include <inttypes.h>
#include <stdlib.h>

#include "storage/database.h"

/* In each statement ?1 is the id of a run and ?2 that of a study, one of which is 0. */
/* clang-format off */
#define CHOSEN_RUNS "(SELECT ?1 UNION " OWN_RUNS_OF("?2") ")"
#define CHOSEN_STUDIES "(SELECT id FROM studies WHERE id = ?2 OR parent_id = ?2)"
/* Those, the studies that have made or compared one of the runs, and the plans of all of them. */
#define RESTING_STUDIES \
	"(WITH direct AS (SELECT id FROM " CHOSEN_STUDIES \
	" UNION SELECT study_id FROM runs WHERE id = ?1" \
	" UNION SELECT study_id FROM compared WHERE run_id IN " CHOSEN_RUNS ")" \
	" SELECT id FROM direct UNION SELECT parent_id FROM studies WHERE id IN direct)"

/* ?3 has the new tags, where a null removes one. */
#define RETAG(table, chosen) \
	"UPDATE " table " SET options = json_set(options, '$.tag'," \
	" json((SELECT json_group_object(key, value) FROM (" \
	"  SELECT key, value FROM json_each(options, '$.tag')" \
	"  WHERE key NOT NULL AND key NOT IN (SELECT key FROM json_each(?3))" \
	"  UNION ALL SELECT key, value FROM json_each(?3) WHERE value NOT NULL ORDER BY 1))))" \
	" WHERE id IN " chosen " RETURNING (SELECT count(*) FROM json_each(options, '$.tag'))"

/* ?3 is why. What is void already keeps its reason, unless it is the one that was named. */
static const char void_runs[] =
	"UPDATE runs SET before_void = coalesce(before_void, json_array(status, reason, verdict)),"
	" status = 'void', reason = ?3, verdict = NULL"
	" WHERE id IN " CHOSEN_RUNS " AND (status != 'void' OR id = ?1) RETURNING id";
static const char void_studies[] =
	"UPDATE studies SET"
	" before_void = coalesce(before_void, json_array(status, reason, verdict, outcome)),"
	" status = 'void', verdict = NULL, outcome = 'fault', detached = 0,"
	" reason = iif(id = ?2 OR parent_id = ?2, '',"
	"  iif(?1, 'run ' || ?1, 'study s' || ?2) || ' is void: ') || ?3"
	" WHERE id IN " RESTING_STUDIES " AND (status != 'void' OR id = ?2) RETURNING id";

/* What a study took with it has its reason. What was made void by name stays until it is named. */
#define ITS_REASON "(SELECT named.reason FROM studies AS named WHERE named.id = ?2)"
#define RESTORE \
	"status = before_void ->> 0, reason = before_void ->> 1, verdict = before_void ->> 2," \
	" before_void = NULL"
static const char restore_runs[] =
	"UPDATE runs SET " RESTORE " WHERE id IN " CHOSEN_RUNS " AND before_void NOT NULL"
	" AND (id = ?1 OR reason = " ITS_REASON ") RETURNING id";
#define RESTORE_STUDIES(which) \
	"UPDATE studies SET " RESTORE ", outcome = before_void ->> 3" \
	" WHERE id IN " RESTING_STUDIES " AND before_void NOT NULL AND " which \
	" AND (id = ?2 OR reason GLOB '* is void: *' OR parent_id = ?2 AND reason = " ITS_REASON ")" \
	" AND NOT EXISTS (SELECT 1 FROM runs WHERE runs.status = 'void'" \
	"  AND runs.id IN (" RUNS_OF("studies.id") ")) RETURNING id"
static const char restore_tests[] = RESTORE_STUDIES("kind != 'plan'");
static const char restore_plans[] = RESTORE_STUDIES(
	"kind = 'plan' AND NOT EXISTS (SELECT 1 FROM studies AS test"
	" WHERE test.parent_id = studies.id AND test.status = 'void')");
static const char explain_rest[] =
	"UPDATE studies SET reason = 'a part is void: see its runs and tests'"
	" WHERE id = ?2 AND status = 'void' AND reason NOT GLOB '* is void: *'";

#define LOOK_AT(studies) \
	"SELECT EXISTS (SELECT 1 FROM runs WHERE id = ?1)" \
	" OR EXISTS (SELECT 1 FROM studies WHERE id = ?2)," \
	" (SELECT max(id) FROM runs WHERE id IN " CHOSEN_RUNS " AND status = 'running')," \
	" (SELECT min(id) FROM studies WHERE id IN " studies " AND " STUDY_IS_OPEN ")"
/* clang-format on */

/* The recorder would write over a change to what has not ended. */
static bool check_ended(struct store *store, const char *sql, struct store_target target,
			struct error *error)
{
	enum { EXISTS, RUNNING_RUN, RUNNING_STUDY, COLUMN_COUNT };
	int64_t found[COLUMN_COUNT];

	if (!query_integers(store, sql, VALUES(INTEGER(target.run), INTEGER(target.study)), found,
			    COLUMN_COUNT, error)) {
		return false;
	}
	if (!found[EXISTS]) {
		return fail_as(error, ERROR_NO_RUN, "there is no %s%" PRId64,
			       target.run ? "run " : "study s", target.run + target.study);
	}
	if (found[RUNNING_STUDY] || found[RUNNING_RUN]) {
		return fail_as(error, ERROR_UNAVAILABLE,
			       "%s%" PRId64 " has not ended; wait for it, or stop it",
			       found[RUNNING_STUDY] ? "study s" : "run ",
			       found[RUNNING_STUDY] ? found[RUNNING_STUDY] : found[RUNNING_RUN]);
	}
	return true;
}

/* Appends the number that the statement gives for each row that it changes. */
static bool change(struct store *store, const char *sql, struct store_target target,
		   const char *text, struct buffer *numbers, struct error *error)
{
	struct query update = query_start(
		store, sql, VALUES(INTEGER(target.run), INTEGER(target.study), TEXT(text)));

	while (query_next(&update)) {
		const int64_t number = sqlite3_column_int64(update.row, 0);

		buffer_append(numbers, &number, sizeof(number));
	}
	return query_end(&update, error);
}

static bool check_tag_counts(const struct buffer *counts, struct error *error)
{
	for (size_t i = 0; i < counts->size / sizeof(int64_t); i++) {
		if (((const int64_t *)buffer_data(counts))[i] > MAX_TAGS) {
			return fail(error, "a run or study may have at most %d tags", MAX_TAGS);
		}
	}
	return true;
}

bool store_tag(struct store *store, struct store_target target, const json_t *tags, size_t *runs,
	       struct error *error)
{
	char *text = json_dumps(tags, JSON_COMPACT | JSON_ENSURE_ASCII);
	struct buffer counts[2] = { 0 };
	bool ok =
		files_begin_write(store, error) &&
		check_ended(store, LOOK_AT(CHOSEN_STUDIES), target, error) &&
		change(store, RETAG("runs", CHOSEN_RUNS), target, text, &counts[0], error) &&
		change(store, RETAG("studies", CHOSEN_STUDIES), target, text, &counts[1], error) &&
		check_tag_counts(&counts[0], error) && check_tag_counts(&counts[1], error);

	*runs = counts[0].size / sizeof(int64_t);
	buffer_release(&counts[0]);
	buffer_release(&counts[1]);
	free(text);
	return files_end_write(store, ok, error);
}

bool store_void(struct store *store, struct store_target target, const char *why,
		struct store_changed *changed, struct error *error)
{
	struct buffer *studies = &changed->studies;
	struct buffer runs = { 0 };

	*changed = (struct store_changed){ 0 };
	bool ok = files_begin_write(store, error) &&
		  check_ended(store, LOOK_AT(RESTING_STUDIES), target, error) &&
		  change(store, why ? void_runs : restore_runs, target, why, &runs, error) &&
		  change(store, why ? void_studies : restore_tests, target, why, studies, error) &&
		  (why || (change(store, restore_plans, target, NULL, studies, error) &&
			   change(store, explain_rest, target, NULL, studies, error)));

	changed->runs = runs.size / sizeof(int64_t);
	buffer_release(&runs);
	return files_end_write(store, ok, error);
}
