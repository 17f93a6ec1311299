#include "storage/database.h"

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

static void count_run(struct store_pruned *pruned, int64_t id, int64_t started_ms)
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
			count_run(pruned, pruner->ids[i], sqlite3_column_int64(removal.row, 0));
		}
		ok = query_end(&removal, error);
	}
	return ok;
}

bool store_prune(struct store *store, const struct store_query *query, bool dry,
		 struct store_pruned *pruned, struct error *error)
{
	struct pruner pruner = { .store = store, .query = query };

	*pruned = (struct store_pruned){ 0 };
	bool ok =
		(dry ? database_execute(store, "BEGIN", error) : files_begin_write(store, error)) &&
		search_runs(store, query, collect, &pruner, error) &&
		remove_runs(&pruner, dry, pruned, error);

	pruned->before = pruner.count == STORE_PRUNE_BATCH ? pruner.ids[pruner.count - 1] : 0;
	return dry ? database_end(store, ok, error) : files_end_write(store, ok, error);
}
