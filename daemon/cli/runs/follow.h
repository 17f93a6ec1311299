/* Waiting for runs in the daemon, and printing them in order as they end. */
#pragma once

#include "daemon/cli/client.h"
#include "daemon/cli/runs/progress.h"
#include "daemon/cli/text/listing.h"

struct follow_request {
	const json_t *ids;  /* an array; in rising order if there is a progress line */
	const char *method; /* "run.wait", or "run.get" for runs as they stand */
	struct listing *listing;
	struct progress *progress; /* or NULL */
};

/* From now on SIGINT or SIGTERM stops the runs that are followed, and a second one exits. */
void follow_catch_signals(void);
bool follow_signalled(void);
/* Tells of such a signal that an event loop has taken meanwhile. */
void follow_note_signal(void);
/* Stops those from index `first` on, without waiting for any. */
void stop_runs(struct client *client, const json_t *ids, size_t first);
/* The status is that of the exchange; the listing has that of the runs. */
enum exit_status follow_runs(struct client *client, const struct follow_request *request);
