/* Where stored runs come from: the daemon, or with --db the file. */
#pragma once

#include "daemon/cli/client.h"
#include "daemon/common/run_decode.h"
#include "storage/store.h"

struct source {
	struct store *store; /* NULL for the daemon */
	struct client client;
	bool writes;
	bool without_counters; /* makes source_walk() quicker */
};

/* All of these tell the user of a failure. After a failed opening there is nothing to close. */
enum exit_status source_open(struct source *source, const struct invocation *invocation);
/* With --db it creates or locks the file, or goes through the daemon if that has the lock. */
enum exit_status source_open_writer(struct source *source, const struct invocation *invocation);
void source_close(struct source *source);
/* A method of daemon/common/archive.h. Takes over `parameters`. `*result` is NULL on failure. */
enum exit_status source_call(struct source *source, const char *method, json_t *parameters,
			     json_t **result);
enum exit_status source_get(struct source *source, int64_t id, json_t **run);

/* As users write it: "17" for a run, and "s17" for a study. */
struct stored_id {
	int64_t number;
	bool is_study;
};

bool parse_stored_id(const char *word, struct stored_id *id, struct error *error);
/* The run or study object that such a word names. */
enum exit_status source_find(struct source *source, const char *word, struct stored_id *id,
			     json_t **object);
/* A run, decoded. Release the record in either case, as the timeline below. */
enum exit_status source_read(struct source *source, int64_t id, struct run_record *run);
/* As `run.timeline`. */
enum exit_status source_timeline(struct source *source, int64_t id, int limit,
				 struct run_timeline *timeline);

/* The run is lent for the call. False ends the walk. */
typedef bool source_visit(json_t *run, void *context);

/* Up to `limit` runs that match `filter` (daemon/common/filter.h), newest first. With
 * "studies": true in the filter, it is studies instead. */
enum exit_status source_walk(struct source *source, const json_t *filter, int64_t limit,
			     source_visit *visit, void *context);

/* The same, decoded and without those that are void. A run that cannot be decoded ends the walk. */
typedef bool source_visit_run(const struct run_record *run, void *context);
enum exit_status source_walk_runs(struct source *source, const json_t *filter, int64_t limit,
				  source_visit_run *visit, void *context);

/* Rows for the flags of a command that chooses runs. */
/* clang-format off */
#define FILTER_FLAGS \
	{ "peer", "ESN", "only the runs of this mobile", 0 }, \
	{ "service", "NAME", "only this service option", 0 }, \
	{ "bearer", "NAME", "only this air interface", 0 }, \
	{ "rc", "RC", "only this forward radio configuration", 0 }, \
	{ "verdict", "VERDICT", "only pass, fail or undecided", 0 }, \
	{ "status", "STATUS", "only running, complete, stopped, interrupted, failed or void", 0 }, \
	{ "tag", "NAME[=VALUE]", "only runs with this tag; repeat it to ask for several", 0 }, \
	{ "group", "NAME", "only the runs of this sweep, search or plan", 0 }, \
	{ "study", "ID", "only the runs of this study, such as s7", 0 }, \
	{ "owner", "USER", "only the runs that this user started", 0 }, \
	{ "profile", "NAME", "only the runs that began from this profile", 0 }, \
	{ "since", "WHEN", "only runs that started then or later: 7d, yesterday, 2026-12-25, " \
			   "\"25 Dec 2026 09:30\"; local time unless a zone follows", 0 }, \
	{ "until", "WHEN", "only runs that started before then, or by the end of that day", 0 }
/* clang-format on */

/* Those flags as a new filter, with its times fixed. NULL on failure. */
json_t *filter_from_flags(const struct invocation *invocation, struct error *error);
