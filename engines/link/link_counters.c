#include "engines/link/link_counters.h"

#include <string.h>

_Static_assert(LINK_COUNTER_COUNT <= 32, "a set of link counters has 32 bits");

const char *const link_counter_names[] = {
	[LINK_BURST_FRAMES] = "AIR_BURST_FRAMES",
	[LINK_BURSTS] = "AIR_BURSTS",
	[LINK_BURSTS_2] = "AIR_BURSTS_2",
	[LINK_BURSTS_4] = "AIR_BURSTS_4",
	[LINK_BURSTS_8] = "AIR_BURSTS_8",
	[LINK_BURSTS_16] = "AIR_BURSTS_16",
	[LINK_BURSTS_32] = "AIR_BURSTS_32",
	[LINK_BURSTS_64] = "AIR_BURSTS_64",
	[LINK_BURST_LONGEST] = "AIR_BURST_LONGEST",
	[LINK_GAIN_FRAMES] = "AIR_GAIN_FRAMES",
	[LINK_GAIN_SUM] = "AIR_GAIN_SUM",
	[LINK_TOTAL_SUM] = "AIR_TOTAL_SUM",
	[LINK_SENT_SUM] = "AIR_SENT_SUM",
	[LINK_LIMIT_FRAMES] = "AIR_LIMIT_FRAMES",
	[LINK_FRAMING_ERRORS] = "AIR_FRAMING_ERRORS",
	[LINK_REJECTED_FRAMES] = "AIR_REJECTED_FRAMES",
	[LINK_SYNC_LOSSES] = "AIR_SYNC_LOSSES",
	[LINK_SLIPS] = "AIR_SLIPS",
	[LINK_INJECTED_SLIPS] = "AIR_INJECTED_SLIPS",
	[LINK_IDLE_FRAMES] = "AIR_IDLE_FRAMES",
	[LINK_DTX_FRAMES] = "AIR_DTX_FRAMES",
	[LINK_UFE_FRAMES] = "AIR_UFE_FRAMES",
	[LINK_CUT_OFF_FRAMES] = "AIR_CUT_OFF_FRAMES",
	[LINK_HANDOFFS] = "AIR_HANDOFFS",
	[LINK_GAP_FRAMES] = "AIR_GAP_FRAMES",
	[LINK_GAP_ERRORS] = "AIR_GAP_ERRORS_1",
	[LINK_GAP_ERRORS + 1] = "AIR_GAP_ERRORS_2",
	[LINK_GAP_ERRORS + 2] = "AIR_GAP_ERRORS_3",
	[LINK_GAP_ERRORS + 3] = "AIR_GAP_ERRORS_4",
	[LINK_COUNTER_COUNT] = NULL,
};

static void reach(struct link_tally *tally, int64_t segment)
{
	for (; tally->segment < segment; tally->segment++) {
		memcpy(tally->totals[(tally->segment + 1) % LINK_TALLY_SLOTS],
		       tally->totals[tally->segment % LINK_TALLY_SLOTS], sizeof(tally->totals[0]));
	}
}

void link_tally_add(struct link_tally *tally, int64_t segment, enum link_counter counter,
		    uint64_t amount)
{
	for (reach(tally, segment); segment <= tally->segment; segment++) {
		tally->totals[segment % LINK_TALLY_SLOTS][counter] += amount;
	}
}

void link_tally_raise(struct link_tally *tally, int64_t segment, enum link_counter counter,
		      uint64_t value)
{
	for (reach(tally, segment); segment <= tally->segment; segment++) {
		uint64_t *total = &tally->totals[segment % LINK_TALLY_SLOTS][counter];

		*total = MAX(*total, value);
	}
}

uint64_t link_tally_read(const struct link_tally *tally, int64_t segment, enum link_counter counter)
{
	return segment ? tally->totals[MIN(segment, tally->segment) % LINK_TALLY_SLOTS][counter]
		       : 0;
}
