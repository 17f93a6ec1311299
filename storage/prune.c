#include "storage/database.h"

/* A call that has to read each run looks at no more, since results wait for it. */
#define MOST_SCANNED 16384

struct pruner {
	struct store *store;
	const struct store_query *query;
	int64_t ids[STORE_PRUNE_BATCH];
	size_t count;
};

static bool collect(int64_t id, void *context)
{
	struct pruner *pruner = context;

	pruner->ids[pruner->count++] = id;
	return pruner->count < STORE_PRUNE_BATCH;
}

static void count_one(struct store_pruned *pruned, int64_t id, int64_t started_ms)
{
	pruned->earliest_ms = pruned->count ? MIN(pruned->earliest_ms, started_ms) : started_ms;
	pruned->latest_ms = MAX(pruned->latest_ms, started_ms);
	pruned->highest_id = MAX(pruned->highest_id, id);
	pruned->count++;
}

#define CHOSEN                                                                                     \
	"FROM runs WHERE id = ? AND started_ms >= ? AND started_ms < ? AND status != 'running'"

static bool remove_runs(const struct pruner *pruner, bool dry, struct store_pruned *pruned,
			struct error *error)
{
	const struct store_query *query = pruner->query;
	const char *sql =
		dry ? "SELECT started_ms " CHOSEN : "DELETE " CHOSEN " RETURNING started_ms";
	int64_t until_ms = query->until_ms ? query->until_ms : INT64_MAX;
	bool ok = true;

	for (size_t i = 0; ok && i < pruner->count; i++) {
		struct query removal =
			query_start(pruner->store, sql,
				    VALUES(INTEGER(pruner->ids[i]), INTEGER(query->since_ms),
					   INTEGER(until_ms)));

		while (query_next(&removal)) {
			count_one(pruned, pruner->ids[i], sqlite3_column_int64(removal.row, 0));
		}
		ok = query_end(&removal, error);
	}
	return ok;
}

static bool begin(struct store *store, bool dry, struct store_pruned *pruned, struct error *error)
{
	*pruned = (struct store_pruned){ 0 };
	return dry ? database_execute(store, "BEGIN", error) : files_begin_write(store, error);
}

static bool end(const struct pruner *pruner, bool dry, bool ok, struct store_pruned *pruned,
		struct error *error)
{
	if (pruner->count == STORE_PRUNE_BATCH) {
		pruned->before = pruner->ids[pruner->count - 1];
	} else if (pruner->query->above) {
		pruned->before = pruner->query->above + 1;
	}
	return (dry ? database_end : files_end_write)(pruner->store, ok, error);
}

bool store_prune(struct store *store, const struct store_query *query, bool dry,
		 struct store_pruned *pruned, struct error *error)
{
	struct store_query part = *query;
	struct pruner pruner = { .store = store, .query = &part };
	const int64_t last_id = store->given_run_id;

	if (query->owner || query->options || *query->labels.profile) {
		part.above = MIN(query->before ? query->before : last_id, last_id) - MOST_SCANNED;
		part.above = MAX(part.above, 0);
	}
	bool ok = begin(store, dry, pruned, error) &&
		  search_runs(store, &part, collect, &pruner, error) &&
		  remove_runs(&pruner, dry, pruned, error);

	return end(&pruner, dry, ok, pruned, error);
}

static bool find_studies(struct pruner *pruner, struct store_pruned *pruned, struct error *error)
{
	sqlite3_str *sql = sqlite3_str_new(NULL);

	sqlite3_str_appendall(sql, "SELECT id, started_ms FROM studies"
				   " WHERE parent_id IS NULL AND NOT " STUDY_IS_OPEN);
	conditions_of_studies(sql, &(struct study_query){ .filter = *pruner->query }, true);
	sqlite3_str_appendall(sql, " ORDER BY id DESC");

	struct query get = query_start_once(pruner->store, sql);

	for (bool more = true; more && query_next(&get);) {
		const int64_t id = sqlite3_column_int64(get.row, 0);

		count_one(pruned, id, sqlite3_column_int64(get.row, 1));
		more = collect(id, pruner);
	}
	return query_end(&get, error);
}

bool store_prune_studies(struct store *store, const struct store_query *query, bool dry,
			 struct store_pruned *pruned, struct error *error)
{
	struct pruner pruner = { .store = store, .query = query };
	bool ok = begin(store, dry, pruned, error) && find_studies(&pruner, pruned, error);

	for (size_t i = 0; ok && !dry && i < pruner.count; i++) {
		ok = query_run(store, "DELETE FROM studies WHERE id = ?1 OR parent_id = ?1",
			       VALUES(INTEGER(pruner.ids[i])), error);
	}
	return end(&pruner, dry, ok, pruned, error);
}
