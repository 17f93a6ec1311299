/*
 * The history database. A store is used by one thread at a time, and every call may block, so the
 * daemon keeps stores off its event loop.
 */
#pragma once

#include "engines/measure/result.h"

struct store;

enum store_mode {
	STORE_READ,
	STORE_WRITE, /* a short writer: waits for other short writers, refuses if a daemon has it */
	STORE_DAEMON, /* waits for short writers, refuses if another daemon has it */
};

/*
 * A writer creates the file if need be, holds the lock until store_close(), and marks as
 * interrupted the runs that were left running. NULL on failure, with the file untouched.
 */
struct store *store_open(const char *path, enum store_mode mode, struct error *error);
void store_close(struct store *store);

/* The highest id that a run has ever had. The writer numbers its runs from there. */
int64_t store_last_id(const struct store *store);

/* News of one run. */
struct store_update {
	struct run_report report;    /* adds or replaces the run and its result rows */
	struct snapshot **snapshots; /* those not yet stored, oldest first */
	size_t snapshot_count;
};

/* One durable transaction. After a failure nothing is stored, and the call may be repeated. */
bool store_write(struct store *store, const struct store_update *updates, size_t count,
		 struct error *error);

struct store_query {
	int64_t id;	/* that run alone, or 0 */
	int64_t before; /* only ids below this, or 0 */
	unsigned limit; /* 0 for all */
};

/* The report is valid during the call. */
typedef void store_visit_run(const struct run_report *report, void *context);

/* Visits the runs that match, newest first, each with its latest snapshot. */
bool store_read(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error);
