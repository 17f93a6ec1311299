/* One link of a run between the two ends: frames as they were sent in, as they are received out. */
#pragma once

#include "engines/run/air_record.h"
#include "engines/run/best_receiver.h"
#include "engines/run/schedule.h"
#include "proto/frame.h"

struct radio {
	const struct run_options *options;
	const struct schedule *schedule;
	const struct service_config *config;
	enum link_id link;
	int64_t frames; /* that are measured */
	int64_t until;	/* the frame at which the channels have to be laid out again */
	struct channel_layout layouts[CHANNEL_COUNT];
	struct link *channels[CHANNEL_COUNT];
	float *gains_db; /* by frame, modulo LINK_MAX_BATCH; NULL until one is set */
	struct air_record *records[CHANNEL_COUNT]; /* NULL for one that has no link counters */
	struct best_receiver *best[CHANNEL_COUNT]; /* NULL for one that the peer does not decode */
};

/* Scratch memory, for one thread at a time. */
struct radio_workspace;

/* `link` outlives it. */
struct radio_workspace *radio_workspace_new(struct link_workspace *link);
void radio_workspace_free(struct radio_workspace *workspace);

/* What it is given outlives it. */
struct radio radio_open(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, enum link_id link);
void radio_close(struct radio *radio);
/* The link's channels in any frame. Returns the frame up to which they stay so. */
int64_t radio_layouts(const struct radio *radio, int64_t frame,
		      struct channel_layout layouts[CHANNEL_COUNT]);

/* Measures one more segment, of which it has carried no frame yet. */
void radio_extend(struct radio *radio);
/* The sender's gain on every channel, in a frame that the next radio_carry() takes. */
void radio_set_gain(struct radio *radio, int64_t frame, double gain_db);

/*
 * `sent` holds up to LINK_MAX_BATCH records, which must be the FRAMEs from `first_frame` on.
 * Appends them to `received`, with each MuxPDU decoded and categorized and the messages unchanged.
 * False if a record is not such a frame. At symbols level, reverse frames may have code symbols.
 * `undecoded`, unless it is NULL, gets the frames with soft symbols in place of what is measured.
 */
bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct buffer *undecoded,
		 struct error *error);
