/*
 * A study on the core. study_start.c takes it from its request to its turn, and studies.c from
 * there to its record. study_calls.c drives the calls of each test, which are those of
 * study_runs.c or study_cases.c, and study_news.c tells the clients.
 *
 * What takes long is a step on the clerk, a thread with a store of its own. Until a step is back,
 * the course and the draft are the clerk's alone.
 */
#pragma once

#include "daemon/core/request.h"
#include "daemon/core/turns.h"
#include "daemon/study/course.h"

/* A client that is told all that a study does. */
struct watcher {
	struct tie tie;
	struct live_study *study;
	bool is_attached; /* the study stops when it goes */
	LIST_ENTRY(watcher) entry;
};

/* The calls of the test whose turn it is. */
struct study_calls {
	struct claim claim;   /* of the call that is next */
	struct slot *slots;   /* one for each run of the round, or one for a suite's case */
	size_t count;	      /* of slots */
	size_t started;	      /* the slots before this one have a call or a result */
	size_t told;	      /* and those before this one have been announced */
	size_t running;	      /* of them */
	size_t storing;	      /* of those, the built-in ones that wait only for their commit */
	size_t places_before; /* the runs of earlier rounds */
	int64_t frames_done;  /* of the runs that were announced */
	bool is_under_way;
	int64_t deadline_us; /* for a mobile that has left, or 0 */
	bool had_mobile;     /* at the last try, so that it may soon be back */
	struct event *timer;
};

struct live_study {
	struct core *core;
	TAILQ_ENTRY(live_study) entry;
	struct course course;
	struct study_report report;
	struct study_report test;     /* of a plan: the one whose turn it is */
	struct study_report *current; /* one of those two, or NULL between tests */
	struct study_report tally;    /* has only the outcome and the verdict of the tests so far */
	char owner[OWNER_SIZE];
	bool is_plan;
	bool is_detached;

	/* Until it has been admitted. */
	struct request *request; /* NULL if the daemon itself resumes it */
	json_t *params;
	char *upload;
	int64_t resumed_id;
	bool may_wait;
	bool only_check;

	bool is_admitted;
	bool is_announced; /* its request has been answered */
	bool is_revived;   /* by the daemon, after a restart */
	bool has_turn;
	bool is_ending;
	struct claim claim;
	char *stop_reason; /* NULL unless it is to end early, and then as: */
	enum study_status stop_status;
	char *storage_error;

	struct job job;
	void (*work)(struct live_study *study, struct store *store);
	void (*done)(struct live_study *study);
	struct study_report draft;
	bool ok;
	struct error error;

	struct study_calls calls;
	json_t *outline; /* of the current test, once it has begun */
	struct request_list waiters;
	struct request_list test_waiters;
	LIST_HEAD(, watcher) watchers;
	struct event *ticker;
};

/* studies.c */
/* Ends it early, unless it is ending anyway. */
void study_stop(struct live_study *study, enum study_status status, const char *reason);
/* The current test has no more calls to make. */
void study_conclude_test(struct live_study *study);
/* It has its turn, or has been stopped without one. */
void study_begin(struct live_study *study);
void study_free(struct live_study *study);
void study_step(struct live_study *study, void (*on_clerk)(struct live_study *, struct store *),
		void (*on_loop)(struct live_study *));
void study_save(const struct live_study *study, const struct study_report *report);
/* The same, and goes on after the commit, or after its failure. */
void study_store(struct live_study *study, const struct study_report *report,
		 void (*then)(struct live_study *));
/* Gives a new record its id, its UUID and its start. */
void study_identify(struct live_study *study, struct study_report *report);
/* Makes a record that of a study that is running. */
void study_reopen(const struct live_study *study, struct study_report *report);

/* study_calls.c */
void calls_open(struct live_study *study);
void calls_close(struct live_study *study);
/* After a restart, its mobiles have yet to register again. */
void calls_await_mobiles(struct live_study *study);
void calls_begin(struct live_study *study);
/* Stops those in progress, and starts no more. */
void calls_stop(struct live_study *study);

/* study_runs.c; a suite has none. */
/* Announces the runs that have ended, as far as they are in order. */
void calls_tell(struct live_study *study);
/* The same for a new watcher, from the start of the round. */
void calls_retell(const struct live_study *study, const struct watcher *watcher);
/* Adds `frames`, `frames_done`, `round` and `calls` to an object. */
void calls_describe(const struct live_study *study, json_t *progress);

/* study_news.c */
void study_news_open(struct live_study *study);
void study_news_close(struct live_study *study);
void study_add_watcher(struct live_study *study, struct requester *requester, bool is_attached);
bool study_is_attached(const struct live_study *study, const struct requester *requester);
/* A new study object, which has no ids if nothing is stored. */
json_t *study_form_live(const struct live_study *study, const struct study_report *report);
/* These two take the reference to `params`, which gains the study's id. */
void study_tell(const struct live_study *study, const char *method, json_t *params);
void watcher_tell(const struct watcher *watcher, const char *method, json_t *params);
void study_tell_begun(struct live_study *study);
/* Now, and then a few times a second while it has calls. */
void study_tell_progress(struct live_study *study);
/* Of a test or of the study itself. */
void study_tell_end(struct live_study *study, const struct study_report *report);
