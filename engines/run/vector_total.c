#include "engines/run/vector_total.h"

#include <inttypes.h>

static uint8_t record_type(const struct vector_total *total)
{
	return (uint8_t)(total->option->retrieval_type + total->channel);
}

void vector_total_request(const struct vector_total *total, struct control_record *record)
{
	counter_record_encode(record, record_type(total), total->vector->id, NULL, 0);
}

bool vector_total_is_answered_by(const struct vector_total *total, unsigned connection,
				 const struct control_record *record)
{
	return total->connection == connection &&
	       counter_record_is(record, record_type(total), total->vector->id);
}

bool vector_total_decode(const struct vector_total *total, const struct control_record *record,
			 struct reading *reading, struct error *error)
{
	const struct counter_vector *vector = total->vector;

	return counter_record_decode(record, reading->values, vector->count) ||
	       fail(error,
		    "the mobile's response for VECT_COUNTER_ID %u has %zu octets, which is not %u "
		    "counters",
		    vector->id, record->size, vector->count);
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
static bool check_sum(const struct vector_total *total, int64_t segment, unsigned set,
		      const uint64_t *right, struct error *mismatch)
{
	struct error names = { 0 };
	uint64_t sum = 0;
	uint64_t right_sum = 0;

	for (unsigned rest = set; rest; rest &= rest - 1) {
		sum += total->totals[__builtin_ctz(rest)];
		right_sum += right[__builtin_ctz(rest)];
	}
	if (sum == right_sum) {
		return true;
	}
	for (unsigned rest = set; rest; rest &= rest - 1) {
		fail(&names, "%s%s%s", names.text, rest == set ? "" : " + ",
		     total->vector->names[__builtin_ctz(rest)]);
	}
	return fail(mismatch,
		    "%s is %" PRIu64 " in the mobile's snapshot %" PRId64
		    " of the %s, but should be %" PRIu64,
		    names.text, sum, segment, channel_names[total->channel], right_sum);
}

static bool check(const struct vector_total *total, int64_t segment, const uint64_t *right,
		  struct error *mismatch)
{
	const struct counter_vector *vector = total->vector;
	size_t count = total->unseen ? ARRAY_SIZE(vector->fixed_sums) : vector->count;

	for (size_t i = 0; i < count; i++) {
		unsigned set = total->unseen ? vector->fixed_sums[i] : 1U << i;

		if (!check_sum(total, segment, set, right, mismatch)) {
			return false;
		}
	}
	return true;
}

bool vector_total_add(struct vector_total *total, int64_t segment, bool clears,
		      const struct reading *reading, struct error *mismatch)
{
	bool free_running = total->vector->kind == VECTOR_FREE_RUNNING;
	bool cleared =
		total->option->clears_each_segment && (!total->running || clears) && !free_running;
	uint64_t right[COUNTER_VECTOR_MAX];

	for (size_t i = 0; i < total->vector->count && (segment || free_running); i++) {
		uint64_t before = total->totals[i];
		uint64_t after = unwrap(before, &total->last[i], reading->values[i], cleared);

		right[i] = unwrap(before, &total->last_truth[i], reading->truth[i], cleared);
		/* A count of bits can wrap over skipped segments, but no message cuts it short. */
		if (total->running && !total->retrieved) {
			after = total->before_clear[i] + reading->values[i];
			right[i] = total->before_clear[i] + reading->truth[i];
			total->before_clear[i] = cleared ? after : total->before_clear[i];
		}
		total->totals[i] = segment ? after : 0;
	}
	return !segment || check(total, segment, right, mismatch);
}
