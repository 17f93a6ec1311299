/* The link counters of one channel. They outlast its links, which change with its rate. */
#pragma once

#include "engines/base/air.h"
#include "engines/link/link_counters.h"

struct air_record {
	struct link_tally tally;
	int64_t first_frame; /* that is measured */
	int64_t period;	     /* of its frames, in those of the call */
	int64_t last_error;  /* the frame */
	uint64_t burst;	     /* the errors in a row up to that one */
};

/* What a cell's radio has done with a frame. Its mean powers are against the set level. */
struct frame_powers {
	double sent;
	double received;
	double forward_sch; /* what that receives, since it keeps its level */
	bool at_limit;
	/* NULL, or a reverse pilot's power against each channel's at full rate. */
	const double *pilots;
	bool uncounted; /* it is left out of the link's mean level */
};

/* The caller frees it, and sets `period` if that is not 1. */
struct air_record *air_record_new(int64_t first_frame);
/* Takes each measured frame that counts as an error, in rising order. */
void air_record_note_error(struct air_record *record, int64_t frame);
/* Takes a measured frame for which the transmitter was off. */
void air_record_note_cut_off(struct air_record *record, int64_t frame);
void air_record_add(struct air_record *record, int64_t frame, enum link_counter counter,
		    uint64_t amount);
void air_record_note_powers(struct air_record *record, enum channel_id channel, int64_t frame,
			    struct frame_powers powers);
