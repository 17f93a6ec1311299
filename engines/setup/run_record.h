/* A run that has ended or is stored, with its options as a struct. A zeroed one can be released. */
#pragma once

#include "engines/setup/options.h"

struct run_record {
	/* Of a run that could not start there is only a status and a reason, and no UUID. */
	struct run_report report;
	struct run_options options;
	struct lost_frames lost;
	char *storage_error; /* why it should have been stored and was not, or NULL */
	int64_t pending_id;  /* under which the daemon keeps trying to store it, or 0 */
};

void run_record_copy(struct run_record *to, const struct run_record *from);
void run_record_release(struct run_record *run);
/* Which parts of the mobile were tested and which were simulated, in a plain sentence. */
const char *run_tested(const struct run_record *run);
const char *tested_sentence(const char *peer, enum peer_interface interface, bool measures_forward,
			    bool has_radio);
/* NULL if the run has no such row, or is itself NULL. */
const struct result_row *run_row(const struct run_record *run, enum link_id link,
				 enum channel_id channel, enum row_rate rate);
