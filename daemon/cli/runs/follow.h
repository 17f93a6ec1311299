/* Waiting for runs, and taking them in order as they end. */
#pragma once

#include "daemon/cli/client.h"
#include "daemon/cli/runs/progress.h"
#include "daemon/cli/text/listing.h"

/* The run object is lent, and NULL if there is none. */
typedef void run_taker(const json_t *run, void *context);

struct follow_request {
	const json_t *ids;  /* an array; in rising order if there is a progress line */
	const char *method; /* "run.wait", or "run.get" for runs as they stand */
	run_taker *take;    /* gets each run in order, with the progress line cleared */
	void *context;
	struct progress *progress; /* or NULL */
};

/* A run_taker whose context is a struct listing. */
run_taker list_run;

/* From now on SIGINT or SIGTERM stops the runs that are followed, and a second one exits. */
void follow_catch_signals(void);
/* Has the effect of such a signal. */
void follow_interrupt(void);
bool follow_signalled(void);
/* Stops those from index `first` on, without waiting for any. */
void stop_runs(struct client *client, const json_t *ids, size_t first);
/* The same for the client's study, and for its request that waits in the queue. */
void stop_own(struct client *client);
void note_waiting(const char *reason);
/* As client_call() for `run.start` or its like, but it waits for its turn until a signal comes. */
enum exit_status start_in_turn(struct client *client, const char *method, json_t *options,
			       json_t **started);
/* The status is that of the exchange, and not of the runs. */
enum exit_status follow_runs(struct client *client, const struct follow_request *request);
/*
 * Starts one run, which a signal stops, and gives its object. Takes over `options`. Tells the user
 * of a failure, and then `*run` is NULL.
 */
enum exit_status run_once(struct client *client, json_t *options, json_t **run);
