/*
 * Finds the runs that match a query. Ordinary indexes cannot do that quickly where each condition
 * is common and their combination is rare, so the table `marks` holds a bitmap of ids for each
 * term, such as "rc=2", and a search walks down the bitmaps together.
 */
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "storage/database.h"

#define MAX_CURSORS (MAX_TAGS + 9)
/* A cursor that is further behind seeks, which costs about as much. */
#define MOST_STEPS 8

/* Gives a block and its bits, newest first. */
struct cursor {
	sqlite3_stmt *statement;
	int64_t block;
};

struct search {
	struct store *store;
	struct cursor cursors[MAX_CURSORS];
	size_t count;
	sqlite3_stmt *scan; /* gives the bits of a block's runs that meet the other conditions */
	int64_t highest;
	int status; /* SQLITE_ROW until a cursor ends or fails */
};

static sqlite3_stmt *add_cursor(struct search *search, const char *sql)
{
	struct cursor *cursor = &search->cursors[search->count];

	if (search->status != SQLITE_ROW ||
	    sqlite3_prepare_v2(search->store->db, sql, -1, &cursor->statement, NULL) != SQLITE_OK) {
		search->status = SQLITE_ERROR;
		return NULL;
	}
	search->count++;
	cursor->block = INT64_MAX;
	return cursor->statement;
}

static void PRINTF_LIKE(2, 3) add_term(struct search *search, const char *format, ...)
{
	sqlite3_stmt *get =
		add_cursor(search, "SELECT block, bits FROM marks"
				   " WHERE block <= ? AND term = ? ORDER BY block DESC");
	va_list arguments;

	if (get) {
		va_start(arguments, format);
		sqlite3_bind_text(get, 2, sqlite3_vmprintf(format, arguments), -1, sqlite3_free);
		va_end(arguments);
	}
}

static void add_named(struct search *search, const char *name, const char *value)
{
	if (value && *value) {
		add_term(search, "%s=%s", name, value);
	}
}

#define BITS "sum(1 << (id & 63))"

static void add_study(struct search *search, int64_t study)
{
	sqlite3_stmt *get =
		add_cursor(search, "SELECT id >> 6, " BITS " FROM (SELECT run AS id FROM"
				   " (" OWN_RUNS_OF("?2") ")) WHERE id >> 6 <= ?1"
							  " GROUP BY 1 ORDER BY 1 DESC");

	if (get) {
		sqlite3_bind_int64(get, 2, study);
	}
}

/* The marks of an older file lack the verdicts that only the audit gave. */
static bool scans_verdict(const struct store *store, const struct store_query *query)
{
	return store->is_disguised && query->verdict &&
	       strcmp(query->verdict, verdict_names[VERDICT_FAIL]) == 0;
}

static void add_scan(struct search *search, const struct store_query *query)
{
	char *conditions = conditions_to_scan(query, scans_verdict(search->store, query));
	char *sql = sqlite3_mprintf("SELECT " BITS
				    " FROM runs WHERE id BETWEEN ?1 << 6 AND (?1 << 6) + 63%s",
				    conditions);

	if (conditions && search->status == SQLITE_ROW &&
	    sqlite3_prepare_v2(search->store->db, sql, -1, &search->scan, NULL) != SQLITE_OK) {
		search->status = SQLITE_ERROR;
	}
	sqlite3_free(sql);
	sqlite3_free(conditions);
}

static uint64_t scanned_bits(struct search *search, int64_t block)
{
	sqlite3_reset(search->scan);
	sqlite3_bind_int64(search->scan, 1, block);
	search->status = sqlite3_step(search->scan);
	return search->status == SQLITE_ROW ? (uint64_t)sqlite3_column_int64(search->scan, 0) : 0;
}

static void add_cursors(struct search *search, const struct store_query *query)
{
	const struct labels *labels = &query->labels;

	add_named(search, "group", labels->group);
	for (const struct tag *tag = labels->tags; tag < labels->tags + labels->tag_count; tag++) {
		add_term(search, "tag:%s%s%s", tag->name, *tag->value ? "=" : "", tag->value);
	}
	if (query->by_esn) {
		add_term(search, "esn=%" PRIu32, query->esn);
	}
	if (query->rc) {
		add_term(search, "rc=%u", query->rc);
	}
	add_named(search, "service", query->service);
	add_named(search, "bearer", query->bearer);
	add_named(search, "status", query->status);
	if (scans_verdict(search->store, query)) {
		add_cursor(search, "SELECT block, bits & ~coalesce((SELECT sum(bits) FROM marks"
				   " WHERE term IN ('verdict=pass', 'verdict=undecided')"
				   " AND marks.block = blocks.block), 0)"
				   " FROM blocks WHERE block <= ? ORDER BY block DESC");
	} else {
		add_named(search, "verdict", query->verdict);
	}
	if (query->study) {
		add_study(search, query->study);
	}
	if (search->count && !query->since_ms && !query->until_ms) {
		return;
	}
	sqlite3_stmt *get =
		add_cursor(search, "SELECT block, bits FROM blocks WHERE block <= ?"
				   " AND last_ms >= ? AND first_ms < ? ORDER BY block DESC");

	if (get) {
		sqlite3_bind_int64(get, 2, query->since_ms);
		sqlite3_bind_int64(get, 3, query->until_ms ? query->until_ms : INT64_MAX);
	}
}

/* Takes the cursor to that block, or else to its next below. False if it has none. */
static bool descend(struct search *search, struct cursor *cursor, int64_t block)
{
	if (cursor->block - block > MOST_STEPS) {
		sqlite3_reset(cursor->statement);
		sqlite3_bind_int64(cursor->statement, 1, block);
	}
	while (cursor->block > block &&
	       (search->status = sqlite3_step(cursor->statement)) == SQLITE_ROW) {
		cursor->block = sqlite3_column_int64(cursor->statement, 0);
	}
	return search->status == SQLITE_ROW;
}

/* The bits that all cursors have in the block. With none, it may lower `*block` past a gap. */
static uint64_t shared_bits(struct search *search, int64_t *block)
{
	uint64_t bits = UINT64_MAX;

	for (size_t i = 0; i < search->count; i++) {
		if (!descend(search, &search->cursors[i], *block)) {
			return 0;
		}
		struct cursor cursor = search->cursors[i];

		bits &= cursor.block == *block ? (uint64_t)sqlite3_column_int64(cursor.statement, 1)
					       : 0;
		if (!bits) {
			/* Those that rule blocks out come to the front, and the rest need not move.
			 */
			memmove(&search->cursors[1], &search->cursors[0], i * sizeof(cursor));
			search->cursors[0] = cursor;
			*block = MIN(*block, cursor.block + 1);
			break;
		}
	}
	return bits && search->scan ? bits & scanned_bits(search, *block) : bits;
}

bool search_runs(struct store *store, const struct store_query *query, search_visit *visit,
		 void *context, struct error *error)
{
	int64_t below = query->before ? query->before : INT64_MAX;
	struct search search = { .store = store,
				 .highest = query->id ? MIN(query->id, below - 1) : below - 1,
				 .status = SQLITE_ROW };
	const int64_t lowest = MAX(query->id, query->above + 1);
	bool more = true;

	add_cursors(&search, query);
	add_scan(&search, query);
	for (int64_t block = search.highest / BLOCK_RUNS;
	     more && search.status == SQLITE_ROW && block >= lowest / BLOCK_RUNS; block--) {
		for (uint64_t bits = shared_bits(&search, &block); more && bits;) {
			int place = BLOCK_RUNS - 1 - __builtin_clzll(bits);
			int64_t id = block * BLOCK_RUNS + place;

			bits ^= 1ULL << place;
			more = id > search.highest || id < lowest || visit(id, context);
		}
	}
	bool ok = search.status == SQLITE_ROW || search.status == SQLITE_DONE ||
		  database_fail(store, error);

	sqlite3_finalize(search.scan);
	while (search.count) {
		sqlite3_finalize(search.cursors[--search.count].statement);
	}
	return ok;
}

bool store_find_uuid(struct store *store, const char *uuid, int64_t *id, struct error *error)
{
	return query_integers(store,
			      "SELECT coalesce(max(id) FILTER (WHERE status = 'complete'), max(id))"
			      " FROM runs WHERE uuid = ?",
			      VALUES(TEXT(uuid)), id, 1, error);
}
