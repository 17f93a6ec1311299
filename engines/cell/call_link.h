/* One link of a call, with all its channels: frames as they were sent in, as received out. */
#pragma once

#include "engines/call/packing.h"
#include "engines/call/traffic.h"
#include "engines/cell/air_record.h"
#include "engines/cell/best_receiver.h"

/* What is sent in frame N depends only on the answers up to frame N minus this. */
#define LOOP_DELAY_FRAMES 64
/* The same with in-band signalling or power control. */
#define SHORT_LOOP_DELAY_FRAMES 4
_Static_assert(UPLINK_REPORT_DELAY >= LOOP_DELAY_FRAMES, "a report needs its frame's answer");

/* What a measurement does to the links of a call. */
struct air_settings {
	unsigned channels[LINK_COUNT]; /* CHANNEL_BITs of those that are impaired and counted */
	/* Of the FCH or DCCH. The call sets each channel's format, Eb/Nt and measured frames. */
	struct link_config links[LINK_COUNT];
	double ebnt_db[LINK_COUNT][CHANNEL_COUNT];    /* INFINITY for no noise */
	uint32_t counters[LINK_COUNT][CHANNEL_COUNT]; /* LINK_COUNTER_BITs of a measured channel */
	struct common_shares {
		double pilot, sync, paging;
	} shares; /* of Ior, on a cell's carrier */
	/* On that carrier too. */
	struct cell_levels {
		double shares[CHANNEL_COUNT]; /* of Ior, at full rate; an SCH's is that at 1x */
		double total;		      /* with the SCHs at their highest rate */
		double noise[LINK_COUNT];     /* as struct air_conditions has it */
	} cell;
};

static inline bool air_measures(const struct air_settings *air, enum link_id link,
				enum channel_id channel)
{
	return air->channels[link] & CHANNEL_BIT(channel);
}

/* Whether the link has noise or fading. */
bool air_impairs(const struct air_settings *air, enum link_id link);

/* Its call sets the members up to `uplink`. Until it measures, it loses nothing. */
struct call_link {
	enum link_id id;
	const struct traffic *traffic; /* the base station's, which says what channels there are */
	unsigned walsh;		       /* the call's forward code channel */
	bool symbols;		       /* the mobile's interface is symbols */
	bool samples;		       /* or samples, and the cell's radio carries the frames */
	struct uplink_report *uplink;

	bool is_open;	  /* the channels have been laid out */
	int64_t laid_out; /* the frame that they are for, with those up to the next change */
	struct channel_layout layouts[CHANNEL_COUNT];
	struct link *channels[CHANNEL_COUNT];
	/* Under forward power control, the call sets the gain of each frame of the next batch. */
	float gains_db[SHORT_LOOP_DELAY_FRAMES];

	/* The measurement. */
	const struct air_settings *air;
	int64_t first_frame;
	int64_t frames;
	struct air_record *records[CHANNEL_COUNT]; /* NULL for one that has no link counters */
	struct best_receiver *best[CHANNEL_COUNT]; /* NULL for one that the peer does not decode */
};

/* Scratch memory, for one thread at a time. It starts with `link` set, which outlives it. */
struct call_link_workspace {
	struct link_workspace *link;
	struct frame frames[LINK_MAX_BATCH];
	/* Each channel's batch. */
	struct lane {
		struct block blocks[MINI_FRAMES * LINK_MAX_BATCH];
		struct tap taps[MINI_FRAMES * LINK_MAX_BATCH];
		struct buffer room;
	} lanes[CHANNEL_COUNT];
};

void call_link_workspace_release(struct call_link_workspace *workspace);

/* Frees all of the last measurement and its channels, and begins another unless `air` is NULL. */
void call_link_measure(struct call_link *link, const struct air_settings *air, int64_t first_frame,
		       int64_t frames);
/* Measures one more segment, of which it has carried no frame yet. */
void call_link_extend(struct call_link *link);
bool call_link_measures(const struct call_link *link, enum channel_id channel, int64_t frame);

/*
 * `sent` holds up to LINK_MAX_BATCH records, which must be the FRAMEs from `first_frame` on.
 * Appends them to `received`, with each MuxPDU decoded and categorized and the messages unchanged.
 * False if a record is not such a frame. A mobile of symbols may send code symbols. `undecoded`,
 * unless it is NULL, gets the frames with soft symbols in place of what is measured.
 */
bool call_link_carry(struct call_link *link, struct call_link_workspace *workspace,
		     int64_t first_frame, const struct buffer *sent, struct buffer *received,
		     struct buffer *undecoded, struct error *error);

/* At samples, in place of that. The CHANNEL_BITs of those whose frame is to be wiped. */
unsigned call_link_wipes(struct call_link *link, int64_t frame);
/* Counts a frame. `sent` is NULL on the reverse link; on the forward one its bits are overwritten.
 */
void call_link_count(struct call_link *link, struct link_workspace *workspace, int64_t frame,
		     struct air_block *sent, struct frame_powers powers);
