/* Whether a history is sound: as a file, as a set of runs, and as an index of them. */
#include "storage/database.h"

#define MAX_PROBLEMS 20

struct checkup {
	struct store *store;
	store_visit_problem *visit;
	void *context;
	int problems;
};

/* Each gives a sentence for every fault that it finds. The first is about the file's pages. */
/* clang-format off */
static const char *const questions[] = {
	"SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'",

	"SELECT DISTINCT printf('rows of %s refer to %s that are missing', \"table\", parent)"
	" FROM pragma_foreign_key_check",

	"SELECT printf('run %d lacks its last snapshot', id) FROM runs WHERE segments > 0 AND"
	" NOT EXISTS (SELECT 1 FROM snapshots WHERE run_id = id AND segment = segments)",

	"SELECT printf('snapshot %d of run %d is damaged', segment, run_id)"
	" FROM snapshots JOIN layouts ON layouts.id = layout_id WHERE"
	" iif(json_valid(counters), json_array_length(counters), -1) != json_array_length(names)",

	"SELECT DISTINCT printf('run %d has impossible results', run_id) FROM results"
	" WHERE errors NOT BETWEEN 0 AND frames OR NOT json_valid(measures)",

	"SELECT printf('filters cannot find run %d', id) FROM runs WHERE NOT EXISTS"
	" (SELECT 1 FROM marks WHERE term = 'status=' || status AND block = id >> 6"
	"  AND bits & (1 << (id & 63))) OR NOT EXISTS"
	" (SELECT 1 FROM blocks WHERE block = id >> 6 AND bits & (1 << (id & 63)))",
};
/* clang-format on */

static void add_problem(struct checkup *checkup, const char *problem)
{
	checkup->problems++;
	checkup->visit(problem, checkup->context);
}

/* False if the file is too broken to go on. */
static bool ask(struct checkup *checkup, const char *question)
{
	struct query query = query_start(checkup->store, question, NULL);
	struct error error;

	while (checkup->problems < MAX_PROBLEMS && query_next(&query)) {
		add_problem(checkup, (const char *)sqlite3_column_text(query.row, 0));
	}
	bool ok = query_end(&query, &error);

	if (!ok) {
		add_problem(checkup, error.text);
	}
	return ok;
}

bool check_structure(struct store *store, struct error *error)
{
	int64_t faults;

	return query_integers(store,
			      "SELECT count(*) FROM pragma_quick_check WHERE quick_check != 'ok'",
			      NULL, &faults, 1, error) &&
	       (!faults || database_fail_malformed(store, error));
}

int64_t store_check(struct store *store, store_visit_problem *visit, void *context)
{
	struct checkup checkup = { store, visit, context, 0 };
	struct error error;
	int64_t runs;

	for (size_t i = 0; i < ARRAY_SIZE(questions); i++) {
		if (!ask(&checkup, questions[i])) {
			return 0;
		}
		if (i == 0 && checkup.problems) {
			*store->damaged = true;
		}
	}
	if (!query_integers(store, "SELECT count(*) FROM runs", NULL, &runs, 1, &error) ||
	    !schema_check(store, &error)) {
		add_problem(&checkup, error.text);
	}
	return runs;
}
