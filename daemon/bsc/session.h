/*
 * A call with a peer. Its engine steps on the workers; the loop feeds it the peer's answers, and
 * sends what it gives as the clock and the connection allow.
 */
#pragma once

#include "daemon/bsc/registry.h"
#include "daemon/bsc/rpc.h"
#include "daemon/common/live_run.h"

struct session;

/* What a session's engine is. A session that is not a run has no id, and its `live` stays idle. */
struct session_kind {
	void (*begin)(struct session *session);
	size_t (*answers_needed)(struct session *session);
	/* A step, on a worker: from `taken` to `produced`. */
	void (*work)(void *session, unsigned thread);
	/* After each step. True if that gave the CLEAR. */
	bool (*take_news)(struct session *session);
	/* Just before the session is freed. */
	void (*announce)(struct session *session, const char *storage_error);
};

struct session {
	uint32_t call; /* first, as the key of the tree */
	struct bsc *bsc;
	struct registration *mobile; /* NULL once the call is over */
	const struct session_kind *kind;
	void *context; /* the kind's */
	struct live_run live;
	TAILQ_ENTRY(session) link;
	struct request_list waiters;
	struct capture *capture; /* or NULL */
	bool begun;
	recorder_callback *on_begun; /* or NULL */
	void *on_begun_context;

	/* While `working`, the engine and these two buffers are the worker's. */
	struct job job;
	bool working;
	struct buffer taken;
	struct buffer produced;

	struct buffer inbox; /* answers that no step has taken */
	size_t inbox_count;
	size_t answers_needed; /* by the next step, as far as is known */
	struct buffer outbox;  /* records that have not been sent */
	size_t unanswered;
	uint64_t
		turn; /* the place of its latest record among those that the connection has asked */
	unsigned silent_ticks;
	bool stop;
	char *interruption;
	uint64_t resent_before;

	int64_t epoch_us; /* when the start frame is due; 0 until the set-up has gone out */
	bool waiting;
	TAILQ_ENTRY(session) waiting_link;
	uint64_t timed_end; /* where in the stream the timed frame ends, or 0 */
	int64_t timed_due_us;
	TAILQ_ENTRY(session) timed_link;
};

/* Those that have not begun have only an id and options. */
#define SESSIONS_FOREACH_BEGUN(session, bsc)                                                       \
	for ((session) = TAILQ_FIRST(&(bsc)->sessions); (session) != (bsc)->first_unbegun;         \
	     (session) = TAILQ_NEXT(session, link))

void sessions_open(struct bsc *bsc);
void sessions_release(struct bsc *bsc);

/*
 * Claims the idle mobile. Sessions begin in order, a few in each turn of the loop, so that
 * thousands cannot hold it up. One frees itself once it has ended and the recorder has answered.
 */
struct session *session_start(struct registration *mobile, const struct run_options *options);
/* The same for a call that is not a run. It is unpaced. */
struct session *session_start_other(struct registration *mobile, const struct session_kind *kind,
				    void *context);
bool session_is_run(const struct session *session);
/* Brings the count of resent datagrams in its report up to date, while the call lasts. */
void session_note_resent(struct session *session);
/* Calls back once this session, which was just started, and all before it are recorded. */
void session_sync(struct session *session, recorder_callback *callback, void *context);
/* What it gives has begun. */
struct session *session_find(struct bsc *bsc, int64_t id);
/* Releases the call in order, unless the peer has fallen silent. */
void session_stop(struct session *session);
/* Ends the call at once: as interrupted, or with no reason as stopped. */
void session_interrupt(struct session *session, const char *reason);

/* A FRAME or PAGE_RESPONSE has come. */
void sessions_answer(struct connection *connection, const struct record *record);
/* A tick of the supervision timer: interrupts the calls that have waited too long. */
void sessions_supervise(struct bsc *bsc, const char *reason);
/* Lets those go on that were held back by the clock or the recorder. */
void sessions_resume(struct bsc *bsc);
