/*
 * What runs calls behind the control methods: mobiles, sessions, their workers and the recorder. It
 * has no socket. tbscd gives it peers and clients; `tbsc --local` hosts it with built-in mobiles.
 * All of it belongs to the event loop's thread.
 */
#pragma once

#include <sched.h>
#include <sys/queue.h>

#include "config/config.h"
#include "daemon/common/recorder.h"
#include "daemon/common/workers.h"
#include "engines/run/run.h"

/* What the host wants to hear of. Each may be NULL. */
struct core_observer {
	/* Before the engine's first step. */
	void (*run_begun)(struct run *engine, void *context);
	void (*snapshot)(const struct snapshot *previous, const struct snapshot *latest,
			 void *context);
	void (*run_ended)(const struct run_report *report, void *context);
	void *context;
};

enum news_topic { NEWS_RUNS, NEWS_STUDIES, NEWS_MOBILES, NEWS_TOPIC_COUNT };

struct core {
	/* The host sets these before core_open(), and owns them. */
	struct config config;
	struct event_base *loop;
	struct core_observer observer;
	/* If set, a request gets new mobiles of this connection, and none is registered. */
	struct builtin *builtin;

	void *registration_tree;
	size_t registration_count;
	LIST_HEAD(, live_cell) cells;

	TAILQ_HEAD(session_list, session) sessions; /* by id */
	void *session_tree;
	void *heir_tree; /* of the sessions that have taken over a call, by its number */
	size_t session_count;
	int64_t last_id;	       /* of a run, where there is no recorder to number them */
	uint32_t other_calls;	       /* so far, of sessions that are not runs */
	struct session *first_unbegun; /* it and all after it wait for `starter`; or NULL */
	struct session *last_found;    /* or NULL */
	struct event *starter;
	struct event *pacer;
	struct workers *workers;
	struct cell_workspace *workspaces[CPU_SETSIZE]; /* for each worker */
	unsigned worker_count;
	bool held_by_recorder; /* some session waits for the next commit */
	bool is_closing;

	TAILQ_HEAD(, claim) queue; /* in order of arrival */
	size_t waiting_count;	   /* of those that are not a study's next call */
	void *hold_tree;
	uint64_t pass;	     /* through the queue, which its marks carry */
	bool queue_is_stale; /* `rechecker` will make the next */
	bool is_asking;	     /* the claim that is being tried cannot wait, so it marks nothing */
	struct event *rechecker;

	TAILQ_HEAD(, live_study) studies;
	size_t preparing_count; /* of those that the clerk has yet to check */
	int64_t last_study_id;	/* where there is no recorder */
	struct workers *clerk;	/* NULL before the first study */
	struct store *clerk_store;
	char *history_path; /* that the clerk reads; or NULL */
	LIST_HEAD(, subscription) subscriptions[NEWS_TOPIC_COUNT];

	struct recorder *recorder; /* or NULL to store nothing */
	bool storage_failing;
	struct history *history;   /* or NULL; the host opens it if it has use for stored runs */
	struct workers *scribe;	   /* writes long answers */
	STAILQ_HEAD(, list) lists; /* the scribe has the first */
};

/* With config.threads workers, which may be none so far. */
void core_open(struct core *core);
/* Adds workers until there are so many. */
void core_ensure_workers(struct core *core, unsigned count);
/* It may wait for another writer. */
bool core_open_database(struct core *core, const char *path, enum store_mode mode,
			struct error *error);
/* Interrupts, stores and announces the calls that are left. Returns how many runs it could not
 * store. */
size_t core_close(struct core *core);
