/*
 * The history database. A store is used by one thread at a time, and every call may block, so the
 * daemon keeps stores off its event loop.
 */
#pragma once

#include "engines/measure/labels.h"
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
/* From any thread: makes the call in progress, and later ones, fail unless they are short. */
void store_abandon(struct store *store);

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

/* A run must meet every condition. One that is 0, NULL or empty is met by all. */
struct store_query {
	int64_t id;	/* that run alone, or 0 */
	int64_t before; /* only ids below this, or 0 */
	unsigned limit; /* 0 for all */
	bool by_esn;
	uint32_t esn;
	unsigned rc; /* of the forward link */
	const char *service;
	const char *bearer;
	const char *status;
	const char *verdict;
	struct labels labels; /* a tag without a value matches any value */
	int64_t since_ms;     /* started then or later */
	int64_t until_ms;     /* started before then */
};

/* The report is valid during the call. */
typedef void store_visit_run(const struct run_report *report, void *context);

/* Visits the runs that match, newest first, each with its latest snapshot. */
bool store_read(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error);

typedef void store_visit_problem(const char *problem, void *context);

/* Reads the whole file, tells of its first faults, and returns the number of runs. */
int64_t store_check(struct store *store, store_visit_problem *visit, void *context);
