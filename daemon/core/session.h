/*
 * A call with a mobile. Its kind is the engine that steps on the workers, and its connection's kind
 * carries the records. The session decides when a step is made, and how the call ends.
 */
#pragma once

#include <stdatomic.h>

#include "daemon/core/live_run.h"
#include "daemon/core/registry.h"
#include "daemon/core/request.h"

/* What a session's engine is. A session that is not a run has no id, and its `live` stays idle. */
struct session_kind {
	void (*begin)(struct session *session);
	size_t (*answers_needed)(struct session *session);
	/* On a worker: from `taken` to `produced`. True if that gave the CLEAR. */
	bool (*step)(struct session *session, struct cell_workspace *workspace);
	/* On the loop, after each job. May be NULL. */
	void (*take_news)(struct session *session);
	/* On a cell, where `step` only looks on: takes its call off the cell, which is held. */
	void (*leave)(struct session *session);
	/* Answers the waiters, just before the session is freed. */
	void (*announce)(struct session *session);
};

struct session {
	uint32_t call;	    /* first, as the key of the tree */
	uint32_t wire_call; /* the same, unless it has taken over the call of another */
	bool begun;
	bool keeps_call;   /* for the holder of its mobile, when its run has ended or if it rests */
	bool is_connected; /* of one that rests, as of its last job */
	atomic_bool stop;
	bool working; /* a worker has its job */
	struct core *core;
	struct registration *mobile; /* NULL once the call is over */
	const struct session_kind *kind;
	void *context; /* the kind's */
	const struct connection_kind *connection_kind;
	void *line; /* the connection's; NULL on a cell */
	struct live_run live;
	TAILQ_ENTRY(session) entry;
	struct request_list waiters;
	recorder_callback *on_begun; /* or NULL */
	void *on_begun_context;
	/* Or NULL. A run's engine has given its CLEAR, and only the commit is left. */
	void (*on_cleared)(void *context);
	void *on_cleared_context;
	int64_t epoch_us; /* when the start frame is due; 0 until the set-up has gone out */

	/* While `working`, the engine and the rest of this paragraph are the worker's. */
	struct job job;
	struct buffer taken;
	struct buffer produced;
	struct buffer snapshots; /* of pointers, to those that take_news() has not seen */
	bool cleared;

	/* How it ended, unless its engine ended it. */
	enum run_status early_status;
	char *early_reason;
	bool stored; /* or it could not be, and then: */
	char *storage_error;
};

/* Those that have not begun have only an id and options. */
#define SESSIONS_FOREACH_BEGUN(session, core)                                                      \
	for ((session) = TAILQ_FIRST(&(core)->sessions); (session) != (core)->first_unbegun;       \
	     (session) = TAILQ_NEXT(session, entry))

void sessions_open(struct core *core);
void sessions_interrupt_all(struct core *core, const char *reason);
/* Once all have ended. */
void sessions_close(struct core *core);
/* Lets those go on that were held back. */
void sessions_resume(struct core *core);

/*
 * Claims the idle mobile. Sessions begin in order, a few in each turn of the loop, so that
 * thousands cannot hold it up. One frees itself once it has ended and the recorder has answered;
 * where there is no history to find it in, not before someone has waited for it.
 * If the mobile has a session, that ends, and this one takes over its call with the mobile's
 * `dialled`.
 */
struct session *session_start(struct registration *mobile, const struct run_options *options,
			      const struct session_kind *kind);
/* The options as such a session has them. */
struct run_options session_options(const struct registration *mobile,
				   const struct run_options *options);
/* The same for a call that has no options. It is unpaced. */
struct session *session_start_other(struct registration *mobile, const struct session_kind *kind,
				    void *context);
bool session_is_run(const struct session *session);
/* Calls back once this session, which was just started, and all before it are recorded. */
void session_sync(struct session *session, recorder_callback *callback, void *context);
/* What it gives has begun. */
struct session *session_find(struct core *core, int64_t id);
struct session *session_find_call(struct core *core, uint32_t call);
/* The one that has the call with this number on the wire now, or NULL. */
struct session *session_on_call(struct core *core, uint32_t call);
/* The request gets the result. This and the next two may free the session. */
void session_await(struct session *session, struct request *request);
/* Ends it early, as its connection's kind does that. A run that keeps its call leaves that up. */
void session_stop(struct session *session);
/* The same, and the call ends in any case. */
void session_hang_up(struct session *session);
/* Ends the call at once, as RUN_STOPPED or RUN_INTERRUPTED. */
void session_end_now(struct session *session, enum run_status status, const char *reason);

/* For the kinds of connection. */
/* Hands a job to the workers, unless something holds it back. */
void session_step(struct session *session);
/* One step of such a job. */
void session_work(struct session *session, unsigned thread);
/* Takes the news of a job that is back, and may end the session. */
void session_worked(struct session *session);
/*
 * When the real clock has this frame due, or 0 if it is not paced. If that is after `now_us`, the
 * connection's `send` is called at the next tick.
 */
int64_t session_due_us(struct session *session, int64_t frame, int64_t now_us);
