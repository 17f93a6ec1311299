/* What the bench counts on a link, beside the service option's counters. */
#pragma once

#include "engines/base/util.h"

/* Each goes into the snapshots, as a counter of the end that receives the link. */
enum link_counter {
	/* Runs of consecutive frame errors: their frames, and how many reached each length. */
	LINK_BURST_FRAMES,
	LINK_BURSTS,
	LINK_BURSTS_2,
	LINK_BURSTS_4,
	LINK_BURSTS_8,
	LINK_BURSTS_16,
	LINK_BURSTS_32,
	LINK_BURSTS_64,
	LINK_BURST_LONGEST,
	/*
	 * Where the level varies: frames, and the total of their mean received powers at one
	 * antenna over that of the configured Eb/Nt or its ceiling, in units of 1 / LINK_GAIN_UNIT.
	 */
	LINK_GAIN_FRAMES,
	LINK_GAIN_SUM,
	LINK_TOTAL_SUM,	   /* reverse RC3 and RC4, at any level: the same total with the pilot */
	LINK_SENT_SUM,	   /* under power control: the first total before the fading */
	LINK_LIMIT_FRAMES, /* and those in which the gain was at an end of its range */
	/* On a circuit: what its receiver finds, and the slips that it was given. */
	LINK_FRAMING_ERRORS,
	LINK_REJECTED_FRAMES,
	LINK_SYNC_LOSSES,
	LINK_SLIPS,
	LINK_INJECTED_SLIPS,
	LINK_IDLE_FRAMES,
	LINK_DTX_FRAMES,
	LINK_UFE_FRAMES,
	LINK_CUT_OFF_FRAMES, /* of 20 ms, in which the mobile's transmitter was off */
	/*
	 * Directions that brought in a sector, the reverse frames that hard ones lost, and the
	 * errors of those which the standard allows, for each of the rows after `all`.
	 */
	LINK_HANDOFFS,
	LINK_GAP_FRAMES,
	LINK_GAP_ERRORS,
	LINK_LAST_GAP_ERRORS = LINK_GAP_ERRORS + 3,
	LINK_COUNTER_COUNT
};

#define LINK_GAIN_UNIT 65536

#define LINK_COUNTER_BIT(counter) (UINT32_C(1) << (counter))
#define LINK_BURST_COUNTERS (LINK_COUNTER_BIT(LINK_BURST_LONGEST + 1) - 1)
#define LINK_GAP_COUNTERS (UINT32_C(15) << LINK_GAP_ERRORS)

/* The names begin with this, and have at most 21 characters. */
#define LINK_COUNTER_PREFIX "AIR_"
extern const char *const link_counter_names[LINK_COUNTER_COUNT + 1];

/* Counting runs up to three segments ahead of the reading. */
#define LINK_TALLY_SLOTS 4

/* The totals at the end of each of the latest segments, which count from 1. It starts zeroed. */
struct link_tally {
	int64_t segment; /* the latest that has been counted in */
	uint64_t totals[LINK_TALLY_SLOTS][LINK_COUNTER_COUNT];
};

void link_tally_add(struct link_tally *tally, int64_t segment, enum link_counter counter,
		    uint64_t amount);
/* For a counter that holds the greatest of its values. */
void link_tally_raise(struct link_tally *tally, int64_t segment, enum link_counter counter,
		      uint64_t value);
uint64_t link_tally_read(const struct link_tally *tally, int64_t segment,
			 enum link_counter counter);
