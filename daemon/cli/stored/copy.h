/* The part of db merge that copies a history's runs and studies as they are. */
#pragma once

#include "daemon/cli/stored/source.h"

/* Of one request, within the control socket's 64 KiB a line. */
#define BATCH_OCTETS 60000

struct copied {
	int64_t runs;
	int64_t studies;
	int64_t known_runs; /* that were there already */
	int64_t known_studies;
};

/* Adds to the counts. With `json` it prints each new run. Tells the user of a failure. */
enum exit_status copy_history(const char *path, struct source *target, bool json,
			      struct copied *copied);
