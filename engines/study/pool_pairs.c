/* Two points of a pool that had the same noise, compared segment by segment. */
#include <math.h>

#include "engines/study/pool_private.h"

/* Two runs are paired over at most so many equal stretches. */
#define MOST_PAIRS 32
/* Longer bursts reach from one segment into the next, which would then not be independent. */
#define LONGEST_PAIRED_BURST 32

/* The errors of `b` over those of `a`, from the counts of their stretches. */
static struct pairs count_pairs(const struct pool_test *test, const struct pool_sample *a,
				const struct pool_sample *b)
{
	const int64_t count = MIN(a->segments.count, MOST_PAIRS);
	const struct pool_sample *const sides[] = { a, b };
	double excess[MOST_PAIRS] = { 0 };
	struct pairs pairs = { (double)count, 0, 0 };

	for (size_t side = 0; side < ARRAY_SIZE(sides); side++) {
		for (int64_t i = 0; i < count; i++) {
			const int64_t first = a->segments.count * i / count;
			const int64_t end = a->segments.count * (i + 1) / count;
			struct result_row part = { .link = test->link, .channel = test->channel };

			test->pool->count_part(test->pool->context, sides[side]->id,
					       (struct segment_range){ first, end - first }, &part);
			excess[i] += side ? (double)part.errors : -(double)part.errors;
			pairs.segments = part.frames ? pairs.segments : 0;
		}
	}
	for (int64_t i = 0; i < count; i++) {
		pairs.sum += excess[i];
		pairs.squares += excess[i] * excess[i];
	}
	return pairs;
}

bool pool_pair(const struct pool_test *test, const struct pool_point *a, const struct pool_point *b,
	       struct pairs *pairs)
{
	const struct pool_sample *first = a->lone;
	const struct pool_sample *second = b->lone;

	if (!first || !second || first->esn != second->esn || first->seed != second->seed ||
	    first->segments.first != second->segments.first ||
	    first->segments.count != second->segments.count ||
	    first->segments.count < FEWEST_PAIRS || pool_burst(b) > LONGEST_PAIRED_BURST) {
		return false;
	}
	const double excess = (double)b->errors - (double)a->errors;

	/* The two receivers of one run. */
	if (first->id == second->id) {
		*pairs = (struct pairs){ (double)first->segments.count, excess,
					 second->excess_squares };
		return !isnan(pairs->squares);
	}
	if (!test->pool->count_part || test->rate != ROW_ALL || !first->has_fixed_length ||
	    !second->has_fixed_length) {
		return false;
	}
	*pairs = count_pairs(test, first, second);
	return pairs->segments >= FEWEST_PAIRS && pairs->sum == excess;
}
