/* `--local`: the daemon's run engine in this process, against built-in mobiles. */
#pragma once

#include <jansson.h>

#include "daemon/cli/runs/capture_file.h"
#include "engines/setup/options.h"

#define LOCAL_MAX_COUNT 10000

struct local_request {
	const struct run_options *calls; /* each names an ESN; the first gives the threads */
	size_t count;			 /* 1 to LOCAL_MAX_COUNT */
	/* On the fast clock, start a call only when a thread is free, so that the first end early.
	 */
	bool in_turn;
	const char *database;	      /* or NULL to store nothing */
	struct capture_file *capture; /* or NULL */
	int64_t last_segment;	      /* for run_end_at(); or 0 */
};

/* The JSON values are lent for the call. */
struct local_observer {
	/* A few times a second, with the array of the `calls` method. May be NULL. */
	void (*progress)(const json_t *calls, void *context);
	/* With each run object, in the order of the calls, once it is stored. */
	void (*finished)(const json_t *run, void *context);
	void *context;
	/* For a command that catches signals itself between calls; otherwise NULL. */
	void (*stopping)(void);	      /* tells it of the first */
	bool (*was_stopped)(void);    /* asks whether one has come already */
	frame_observer *frame_failed; /* on a worker thread; may be NULL */
};

/*
 * Returns when every run has ended. SIGINT or SIGTERM stops the runs, and those that had started
 * still get reported; a second one ends the process. False if nothing could start, as when the
 * database is refused.
 */
bool local_run(const struct local_request *request, const struct local_observer *observer,
	       struct error *error);
