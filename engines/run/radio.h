/* One link of a run between the two ends: frames as they were sent in, as they are received out. */
#pragma once

#include "engines/run/schedule.h"
#include "proto/frame.h"

struct radio {
	const struct run_options *options;
	const struct schedule *schedule;
	const struct service_config *config;
	enum link_id link;
	int64_t until; /* the frame at which the channels have to be laid out again */
	struct channel_layout layouts[CHANNEL_COUNT];
	struct link *channels[CHANNEL_COUNT];
};

/* Scratch memory, for one thread at a time. */
struct radio_workspace;

struct radio_workspace *radio_workspace_new(void);
void radio_workspace_free(struct radio_workspace *workspace);

/* What it is given outlives it. */
struct radio radio_open(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, enum link_id link);
void radio_close(struct radio *radio);

/*
 * `sent` holds up to LINK_MAX_BATCH records, which must be the FRAMEs from `first_frame` on.
 * Appends them to `received`, with each MuxPDU decoded and categorized and the messages unchanged.
 * False if a record is not such a frame.
 */
bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct error *error);
