/*
 * The history database. A store is used by one thread at a time, and every call may block, so the
 * daemon keeps stores off its event loop.
 */
#pragma once

#include <jansson.h>
#include <sys/types.h>

#include "engines/measure/labels.h"
#include "engines/measure/study_report.h"

struct store;

enum store_mode {
	STORE_READ,
	STORE_WRITE, /* a short writer: waits for other short writers, refuses if a daemon has it */
	STORE_WRITE_AT_ONCE, /* the same, but it neither waits, nor creates or upgrades the file */
	STORE_DAEMON,	     /* waits for short writers, refuses if another daemon has it */
};

/*
 * A writer creates or upgrades the file if need be, holds the lock until store_close(), and marks
 * as interrupted the runs and studies that were left running. It refuses a damaged file, which a
 * daemon reads whole to find out. A reader takes the file of an older release as it is. NULL on
 * failure, with the file untouched and ERROR_INVALID or ERROR_DATABASE_OWNED. Later calls give
 * ERROR_STORAGE.
 */
struct store *store_open(const char *path, enum store_mode mode, struct error *error);
/* A writer waits a few seconds for readers that keep results out of the main file. */
void store_close(struct store *store);
/* The file's absolute path. Any thread may ask. */
const char *store_file(const struct store *store);
/* Its permissions, which a copy should not exceed. */
mode_t store_file_mode(const struct store *store);

enum store_news {
	STORE_WAITING,	/* store_open() starts to wait for another writer */
	STORE_UPGRADED, /* older releases can no longer open the file */
	STORE_LOG_LEFT, /* store_close() has left results in the log */
};

typedef void store_listener(enum store_news news, const char *text);

/* For the whole process: who is told what is no failure, but what the user should know. */
void store_listen(store_listener *listener);
/* Damage that the reader finds then ends the writes too. Close the reader first. */
void store_report_damage(struct store *reader, struct store *writer);
/* From any thread: makes the call in progress, and later ones, fail unless they are short. */
void store_abandon(struct store *store);

/* The highest id that a run has ever had, stored or not. */
int64_t store_last_id(const struct store *store);
/* For a writer, from any thread: an id that nothing has had. Studies have their own. */
int64_t store_new_run_id(struct store *store);
int64_t store_new_study_id(struct store *store);

/* News of one run. */
struct store_update {
	struct run_report report;    /* adds or replaces the run and its result rows */
	struct snapshot **snapshots; /* those not yet stored, oldest first */
	size_t snapshot_count;
};

/* One durable transaction. After a failure nothing is stored, and the call may be repeated. */
bool store_write(struct store *store, const struct store_update *updates, size_t count,
		 struct error *error);

/* The same, and adds or replaces those studies. Tags that are stored stay. */
bool store_write_with_studies(struct store *store, const struct store_update *updates, size_t count,
			      const struct study_report *studies, size_t study_count,
			      struct error *error);

/* A run must meet every condition. One that is 0, NULL or empty is met by all. */
struct store_query {
	int64_t id;	       /* that run alone, or 0 */
	int64_t before;	       /* only ids below this, or 0 */
	int64_t above;	       /* only the runs with ids above this */
	unsigned limit;	       /* 0 for all */
	bool without_counters; /* which is quicker */
	bool without_void;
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
	int64_t study;	      /* made by that study, or by one of its tests */
	/* These two, and the labels' profile, have no index, so every run may have to be read. */
	const char *owner;
	json_t *options; /* for each option, an array of the values that it may have */
};

/* The report is valid during the call. */
typedef void store_visit_run(const struct run_report *report, void *context);

/* Visits the runs that match, newest first, each with its latest snapshot. */
bool store_read(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error);

/* The same, quicker and with no limit: only `id`, `status`, `audit`, verdict, `study`, `probe`. */
bool store_skim(struct store *store, const struct store_query *query, store_visit_run *visit,
		void *context, struct error *error);

struct study_query {
	/*
	 * `study` chooses a plan with its tests, and `without_counters` leaves out the answers'
	 * details. A condition on the service, bearer, RC or options holds if one of its runs meets
	 * it.
	 */
	struct store_query filter;
	int64_t parent;
	const char *key;
	bool detached;
	int64_t failures; /* only among that many of the newest that failed, or 0 */
};

typedef void store_visit_study(const struct study_report *study, void *context);

/* Visits the studies that match, newest first. Each is valid during its call. */
bool store_read_studies(struct store *store, const struct study_query *query,
			store_visit_study *visit, void *context, struct error *error);

/* The id of the run with that UUID, or 0. Of several, it is a complete one, and the newest. */
bool store_find_uuid(struct store *store, const char *uuid, int64_t *id, struct error *error);

typedef void store_visit_problem(const char *problem, void *context);

/* Reads the whole file, tells of its first faults, and returns the number of runs. */
int64_t store_check(struct store *store, store_visit_problem *visit, void *context);

/*
 * Gives an empty snapshot the segment and the `all` rows, without measures, of the run's last one
 * at or before `segment`, if there is one.
 */
bool store_read_totals(struct store *store, int64_t run, int64_t segment, struct snapshot *totals,
		       struct error *error);
/* The same with its counters, sync frames and audit. */
bool store_read_snapshot(struct store *store, int64_t run, int64_t segment,
			 struct snapshot *snapshot, struct error *error);

/* Appends the `messages` of the run's report, which store_read() leaves out. */
bool store_read_messages(struct store *store, int64_t run, struct buffer *messages,
			 struct error *error);

#define STORE_PRUNE_BATCH 256

/* The runs that one call has removed. */
struct store_pruned {
	int64_t count;
	int64_t highest_id;
	int64_t earliest_ms; /* of their starts */
	int64_t latest_ms;
	int64_t before; /* for the next call's query, or 0 at the end */
};

/*
 * Removes the newest few runs that match and are not running, or with `dry` only counts them. The
 * query's limit is ignored.
 */
bool store_prune(struct store *store, const struct store_query *query, bool dry,
		 struct store_pruned *pruned, struct error *error);

/*
 * The same for studies. A plan goes with its tests, and they go only with it. A condition on the
 * service, bearer, RC or options must hold for every run of a study. The runs stay.
 */
bool store_prune_studies(struct store *store, const struct store_query *query, bool dry,
			 struct store_pruned *pruned, struct error *error);

/* A run, or else a study with its tests and the runs that they made. */
struct store_target {
	int64_t run;
	int64_t study;
};

struct store_changed {
	size_t runs;
	struct buffer studies; /* the ids of those that became or ceased to be void; release it */
};

/* These two refuse what has not ended. A tag whose value is null is removed. */
bool store_tag(struct store *store, struct store_target target, const json_t *tags, size_t *runs,
	       struct error *error);
/* It voids the studies that rest on the target too. A NULL `why` undoes that. */
bool store_void(struct store *store, struct store_target target, const char *why,
		struct store_changed *changed, struct error *error);

/* Writes the history as it is at one moment to a new or empty file, and does not sync that. */
bool store_backup(struct store *store, const char *path, struct error *error);
/*
 * The same into a nameless file beside the database, to be read in pieces. It lasts until its end
 * has been read, another is made, or it is dropped. `*size` of a read is the room, then the octets.
 */
bool store_copy_make(struct store *store, int64_t *number, int64_t *size, struct error *error);
bool store_copy_read(struct store *store, int64_t number, int64_t offset, void *data, size_t *size,
		     struct error *error);
void store_copy_drop(struct store *store);
