/* Queries and pruning, against a plain loop over the same runs. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/storage/fixture.h"

#define RUNS 1500
#define QUERIES 100

static struct facts {
	bool stored;
	uint32_t esn;
	unsigned rc;
	unsigned build;
	enum run_status status;
	int64_t started_ms;
} facts[RUNS + 1];

static unsigned short generator[3] = { 4, 5, 6 };

static unsigned draw(unsigned count)
{
	return (unsigned)nrand48(generator) % count;
}

/* Times mostly follow the ids, but not always, as after a merge. */
static void write_runs(struct store *store, int64_t step)
{
	struct store_update *updates = allocate(RUNS * sizeof(*updates));
	size_t count = 0;

	for (int64_t id = 1; id <= RUNS; id += step) {
		struct run_report *report = &updates[count++].report;
		struct facts *run = &facts[id];

		run->stored = true;
		run->esn = draw(50) ? UINT32_MAX : 0;
		run->rc = 1 + draw(2);
		run->build = (unsigned)id / 200;
		run->status = draw(3) ? RUN_COMPLETE : RUN_RUNNING;
		run->started_ms = draw(40) ? id : 1 + draw(RUNS);
		*report = make_report(id, run->status, 1);
		report->esn = run->esn;
		report->started_ms = run->started_ms;
		free(report->options);
		assert_true(asprintf(&report->options, "{\"rc\":%u,\"tag\":{\"it's\":\"%u\"}}",
				     run->rc, run->build) > 0);
	}
	assert_true(store_write(store, updates, count, &error));
	while (count) {
		run_report_release(&updates[--count].report);
	}
	free(updates);
}

static bool matches(const struct store_query *query, int64_t id)
{
	const struct facts *run = &facts[id];
	const char *build = query->labels.tags[0].value;

	return run->stored && (!query->before || id < query->before) &&
	       (!query->by_esn || run->esn == query->esn) && (!query->rc || run->rc == query->rc) &&
	       (!query->status || query->status == run_status_names[run->status]) &&
	       (!*build || (unsigned)(*build - '0') == run->build) &&
	       run->started_ms >= query->since_ms &&
	       (!query->until_ms || run->started_ms < query->until_ms);
}

static void draw_query(struct store_query *query)
{
	*query = (struct store_query){ .without_counters = true };
	query->before = draw(2) ? 0 : 1 + draw(RUNS);
	query->limit = draw(2) ? 0 : 1 + draw(30);
	query->by_esn = !draw(3);
	query->esn = draw(2) ? UINT32_MAX : 0;
	query->rc = draw(3);
	query->status = draw(2) ? NULL : run_status_names[draw(2)];
	query->since_ms = draw(2) ? 0 : draw(RUNS);
	query->until_ms = draw(2) ? 0 : draw(RUNS);
	query->labels.tag_count = draw(2);
	query->labels.tags[0] = (struct tag){ .name = "it's" };
	query->labels.tags[0].value[0] =
		(char)(query->labels.tag_count && draw(2) ? '0' + draw(9) : 0);
}

static void hash_id(const struct run_report *report, void *hash)
{
	*(uint64_t *)hash = *(uint64_t *)hash * 1009 + (uint64_t)report->id;
}

static void assert_queries_agree(struct store *store)
{
	struct store_query query;
	int with_matches = 0;

	for (int i = 0; i < QUERIES; i++) {
		uint64_t expected = 0;
		uint64_t got = 0;
		unsigned count = 0;

		draw_query(&query);
		for (int64_t id = RUNS; id > 0 && (!query.limit || count < query.limit); id--) {
			if (matches(&query, id)) {
				hash_id(&(struct run_report){ .id = id }, &expected);
				count++;
			}
		}
		assert_true(store_read(store, &query, hash_id, &got, &error));
		assert_int_equal(got, expected);
		with_matches += count > 0;
	}
	assert_true(with_matches > QUERIES / 5);
}

static int64_t prune(struct store *store, struct store_query query, bool dry)
{
	int64_t total = 0;
	struct store_pruned pruned;

	do {
		assert_true(store_prune(store, &query, dry, &pruned, &error));
		total += pruned.count;
		query.before = pruned.before;
	} while (query.before);
	return total;
}

static void refuse_problem(const char *problem, void *context UNUSED)
{
	fail_msg("%s", problem);
}

TEST(queries_stay_right_as_runs_are_added_changed_and_pruned)
{
	const struct store_query old = { .until_ms = 500 };
	struct store *store = must_open(STORE_WRITE);
	int64_t doomed = 0;

	write_runs(store, 1);
	assert_queries_agree(store);
	write_runs(store, 3);
	assert_queries_agree(store);
	for (int64_t id = 1; id <= RUNS; id++) {
		if (matches(&old, id) && facts[id].status != RUN_RUNNING) {
			facts[id].stored = false;
			doomed++;
		}
	}
	assert_true(doomed > STORE_PRUNE_BATCH);
	assert_int_equal(prune(store, old, true), doomed);
	assert_int_equal(prune(store, old, false), doomed);
	assert_queries_agree(store);
	assert_int_equal(store_check(store, refuse_problem, NULL), RUNS - doomed);
	assert_sql("SELECT count(*) FROM marks WHERE bits = 0", "0;");
	store_close(store);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCRATCH_TEST(queries_stay_right_as_runs_are_added_changed_and_pruned),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
