#include "engines/run/gauge.h"

#include <inttypes.h>
#include <string.h>

bool gauge_is_retrieved(const struct gauge *gauge)
{
	return gauge->end == END_MS && !gauge->reference &&
	       (gauge->vector->kind == VECTOR_RETRIEVED ||
		gauge->vector->kind == VECTOR_FREE_RUNNING);
}

static uint8_t record_type(const struct gauge *gauge)
{
	return (uint8_t)(gauge->option->retrieval_type + gauge->channel);
}

void gauge_request(const struct gauge *gauge, struct control_record *record)
{
	counter_record_encode(record, record_type(gauge), gauge->vector->id, NULL, 0);
}

bool gauge_is_answered_by(const struct gauge *gauge, unsigned connection,
			  const struct control_record *record)
{
	return gauge->connection == connection &&
	       counter_record_is(record, record_type(gauge), gauge->vector->id);
}

bool gauge_decode(const struct gauge *gauge, const struct control_record *record, uint64_t *reading,
		  struct error *error)
{
	const struct counter_vector *vector = gauge->vector;

	return counter_record_decode(record, reading, vector->count) ||
	       fail(error,
		    "the mobile's response for VECT_COUNTER_ID %u has %zu octets, which is not %zu "
		    "counters",
		    vector->id, record->size, vector->count);
}

void gauge_skip_to(struct gauge *gauge, int64_t segment)
{
	memmove(gauge->totals[segment % GAUGE_SLOTS], gauge_totals(gauge, gauge->segment),
		sizeof(gauge->totals[0]));
	gauge->segment = segment;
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

/* Compares the sum of a set of counters, a bit for each. */
static bool check_sum(const struct gauge *gauge, unsigned set, const uint64_t *totals,
		      const uint64_t *right, struct error *mismatch)
{
	struct error names = { 0 };
	uint64_t sums[2] = { 0 };

	for (unsigned rest = set; rest; rest &= rest - 1) {
		sums[0] += totals[__builtin_ctz(rest)];
		sums[1] += right[__builtin_ctz(rest)];
	}
	if (sums[0] == sums[1]) {
		return true;
	}
	for (unsigned rest = set; rest; rest &= rest - 1) {
		struct error so_far = names;

		fail(&names, "%s%s%s", so_far.text, rest == set ? "" : " + ",
		     gauge->vector->names[__builtin_ctz(rest)]);
	}
	return fail(mismatch,
		    "%s is %" PRIu64 " in the mobile's snapshot %" PRId64
		    " of the %s, but should be %" PRIu64,
		    names.text, sums[0], gauge->segment, channel_names[gauge->channel], sums[1]);
}

static bool check(const struct gauge *gauge, const uint64_t *totals, const uint64_t *right,
		  struct error *mismatch)
{
	const struct counter_vector *vector = gauge->vector;
	size_t count = gauge->own_decoder ? ARRAY_SIZE(vector->fixed_sums) : vector->count;

	for (size_t i = 0; i < count; i++) {
		unsigned set = gauge->own_decoder ? vector->fixed_sums[i] : 1U << i;

		if (!check_sum(gauge, set, totals, right, mismatch)) {
			return false;
		}
	}
	return true;
}

bool gauge_read(struct gauge *gauge, const uint64_t *reading, const uint64_t *truth,
		struct error *mismatch)
{
	bool cleared = gauge->option->clears_each_segment && !gauge->running &&
		       gauge->vector->kind != VECTOR_FREE_RUNNING;
	const uint64_t *before = gauge->totals[(uint64_t)gauge->segment % GAUGE_SLOTS];
	uint64_t *totals = gauge->totals[++gauge->segment % GAUGE_SLOTS];
	uint64_t right[COUNTER_VECTOR_MAX];

	for (size_t i = 0; i < gauge->vector->count; i++) {
		uint64_t total = unwrap(before[i], &gauge->last[i], reading[i], cleared);

		right[i] = unwrap(before[i], &gauge->last_truth[i], truth[i], cleared);
		/* A count of bits can wrap over skipped segments, but no message has cut it short.
		 */
		if (gauge->running && !gauge_is_retrieved(gauge)) {
			total = reading[i];
			right[i] = truth[i];
		}
		/* The reading for segment 0 only says where counting starts. */
		totals[i] = gauge->segment ? total : 0;
	}
	return !gauge->segment || check(gauge, totals, right, mismatch);
}

const uint64_t *gauge_totals(const struct gauge *gauge, int64_t segment)
{
	return gauge->totals[segment % GAUGE_SLOTS];
}
