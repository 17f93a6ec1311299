#include "engines/run/gauge.h"

#include <inttypes.h>

bool gauge_is_retrieved(const struct gauge *gauge)
{
	return gauge->end == END_MS && (gauge->vector->kind == VECTOR_RETRIEVED ||
					gauge->vector->kind == VECTOR_FREE_RUNNING);
}

/*
 * A counter grows by far less than 2^24 in a segment, so the nearest value with these low bits is
 * the one, even if a faulty mobile counts backwards.
 */
static uint64_t unwrap(uint64_t total, uint32_t *last, uint64_t reading, bool cleared)
{
	uint64_t step = (reading - *last) % COUNTER_MODULUS;

	*last = cleared ? 0 : (uint32_t)reading;
	total += step;
	return step >= COUNTER_MODULUS / 2 && total >= COUNTER_MODULUS ? total - COUNTER_MODULUS
								       : total;
}

bool gauge_read(struct gauge *gauge, const uint64_t *reading, const uint64_t *truth,
		struct error *mismatch)
{
	bool cleared =
		gauge->option->clears_each_segment && gauge->vector->kind != VECTOR_FREE_RUNNING;
	const uint64_t *before = gauge->totals[(uint64_t)gauge->segment % GAUGE_SLOTS];
	uint64_t *totals = gauge->totals[++gauge->segment % GAUGE_SLOTS];
	bool agrees = true;

	for (size_t i = 0; i < gauge->vector->count; i++) {
		uint64_t total = unwrap(before[i], &gauge->last[i], reading[i], cleared);
		uint64_t right = unwrap(before[i], &gauge->last_truth[i], truth[i], cleared);

		/* The reading for segment 0 only says where counting starts. */
		totals[i] = gauge->segment ? total : 0;
		if (gauge->segment && total != right && agrees) {
			agrees = fail(mismatch,
				      "%s is %" PRIu64 " in the mobile's snapshot %" PRId64
				      " of the %s, but should be %" PRIu64,
				      gauge->vector->names[i], total, gauge->segment,
				      channel_names[gauge->channel], right);
		}
	}
	return agrees;
}

const uint64_t *gauge_totals(const struct gauge *gauge, int64_t segment)
{
	return gauge->totals[segment % GAUGE_SLOTS];
}
