/* One link of a call, with all its channels: frames as they were sent in, as received out. */
#pragma once

#include "engines/call/traffic.h"
#include "engines/cell/air_record.h"
#include "engines/cell/best_receiver.h"

/* What a measurement does to the links of a call. */
struct air_settings {
	unsigned channels[LINK_COUNT]; /* CHANNEL_BITs of those that are impaired and counted */
	/* Of the FCH or DCCH. The call sets each channel's format, Eb/Nt and measured frames. */
	struct link_config links[LINK_COUNT];
	double ebnt_db[LINK_COUNT][CHANNEL_COUNT];    /* INFINITY for no noise */
	uint32_t counters[LINK_COUNT][CHANNEL_COUNT]; /* LINK_COUNTER_BITs of a measured channel */
};

static inline bool air_measures(const struct air_settings *air, enum link_id link,
				enum channel_id channel)
{
	return air->channels[link] & CHANNEL_BIT(channel);
}

struct call_link {
	enum link_id id;
	const struct page *page;
	const struct service_config *config;
	unsigned walsh; /* the call's forward code channel */
	bool symbols;	/* the mobile's interface is symbols */

	int64_t connect_frame; /* the call sets it before the first frame */
	unsigned earlier_sch_rate;
	struct sch_change_due sch; /* the latest assignment */
	int64_t until;		   /* the frame at which the channels have to be laid out again */
	struct channel_layout layouts[CHANNEL_COUNT];
	struct link *channels[CHANNEL_COUNT];
	float *gains_db; /* by frame, modulo LINK_MAX_BATCH; NULL until one is set */

	/* The measurement. */
	const struct air_settings *air;
	int64_t first_frame;
	int64_t frames;
	struct air_record *records[CHANNEL_COUNT]; /* NULL for one that has no link counters */
	struct best_receiver *best[CHANNEL_COUNT]; /* NULL for one that the peer does not decode */
};

/* Scratch memory, for one thread at a time. */
struct call_link_workspace;

/* `link` outlives it. */
struct call_link_workspace *call_link_workspace_new(struct link_workspace *link);
void call_link_workspace_free(struct call_link_workspace *workspace);

/* It starts with no measurement, and so loses nothing. `page` and `config` outlive it. */
struct call_link call_link_open(enum link_id id, const struct page *page,
				const struct service_config *config, unsigned walsh, bool symbols);
void call_link_close(struct call_link *link);
/* The SCHs have this rate from a frame on that it has not carried yet. */
void call_link_assign(struct call_link *link, unsigned rate, int64_t start_frame);
/* The channels in any frame since the assignment before last. Returns when they next change. */
int64_t call_link_layouts(const struct call_link *link, int64_t frame,
			  struct channel_layout layouts[CHANNEL_COUNT]);

/* Forgets the last measurement, and begins another unless `air` is NULL. */
void call_link_measure(struct call_link *link, const struct air_settings *air, int64_t first_frame,
		       int64_t frames);
/* Measures one more segment, of which it has carried no frame yet. */
void call_link_extend(struct call_link *link);
bool call_link_measures(const struct call_link *link, enum channel_id channel, int64_t frame);
/* The sender's gain on every channel, in a frame that the next call_link_carry() takes. */
void call_link_set_gain(struct call_link *link, int64_t frame, double gain_db);

/*
 * `sent` holds up to LINK_MAX_BATCH records, which must be the FRAMEs from `first_frame` on.
 * Appends them to `received`, with each MuxPDU decoded and categorized and the messages unchanged.
 * False if a record is not such a frame. A mobile of symbols may send code symbols. `undecoded`,
 * unless it is NULL, gets the frames with soft symbols in place of what is measured.
 */
bool call_link_carry(struct call_link *link, struct call_link_workspace *workspace,
		     int64_t first_frame, const struct buffer *sent, struct buffer *received,
		     struct buffer *undecoded, struct error *error);
