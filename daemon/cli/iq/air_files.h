/* run --record: both streams of the run's cell, written as two recordings while it goes on. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "daemon/cli/iq/writer.h"
#include "daemon/cli/runs/runner.h"

struct air_files {
	struct iq_writer writers[LINK_COUNT];
	struct client source; /* its input, and then its socket, have the groups */
	int cell_socket;      /* with --local, until the cell takes it; or -1 */
	pthread_t thread;
	atomic_bool ending;
	const char *cut_short; /* why, or NULL */
	int64_t start_frame;   /* -1 before the first group */
	unsigned pilot_pn;
};

/*
 * Begins to record the cell that the request will run on. With --local, that is before the runner
 * connects. After a failure there is nothing to close.
 */
bool air_files_open(struct air_files *files, const char *name, struct runner *runner,
		    const json_t *request, struct error *error);
/* Once the runs have ended. `run` is the first; if none was started, it is NULL and no file is
 * left. */
enum exit_status air_files_close(struct air_files *files, const struct run_options *run);
