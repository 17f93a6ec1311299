/* One link of a run between the two ends: frames as they were sent in, as they are received out. */
#pragma once

#include "engines/run/schedule.h"
#include "proto/frame.h"

struct radio {
	struct link *link;
	unsigned mux;
};

/* Scratch memory, for one thread at a time. A zeroed one is ready. */
struct radio_workspace {
	struct link_workspace *link;
	struct buffer octets;
};

void radio_open(struct radio *radio, const struct run_options *options,
		const struct schedule *schedule, enum link_id link);
void radio_close(struct radio *radio);
void radio_workspace_release(struct radio_workspace *workspace);

/*
 * `sent` holds up to LINK_MAX_BATCH records, which must be the FRAMEs from `first_frame` on.
 * Appends them to `received`, with each MuxPDU decoded and categorized and the messages unchanged.
 * False, with nothing appended, if a record is not such a frame.
 */
bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct error *error);
