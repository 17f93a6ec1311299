#include "engines/study/comparison.h"

#include <math.h>
#include <stdlib.h>

#include "engines/study/shift.h"

/* With fewer, Student's tails are so long that Fisher's test can find more. */
#define FEWEST_TESTED_PAIRS 16

const char *const change_names[CHANGE_COUNT] = { "none", "better", "worse" };
const char *const finding_kind_names[FINDING_KIND_COUNT] = { "point", "curve", "level", "calls" };

/* `change` is only the direction until the p-values have been adjusted. */
static void add_finding(struct comparison *comparison, struct finding finding,
			enum finding_kind kind, double p, bool worse)
{
	const size_t count = comparison->count++;

	if (!(count & (count - 1))) {
		comparison->findings =
			reallocate(comparison->findings, (2 * count + 1) * sizeof(finding));
	}
	finding.kind = kind;
	finding.p = p;
	if (kind == FINDING_CURVE || kind == FINDING_LEVEL) {
		const struct pool_test *test = finding.tests[SIDE_A];

		finding.judged = figure_judge(
			&comparison->goal->limits, FIGURE_SHIFT,
			(struct scope){ (int)test->link, (int)test->channel, (int)test->rate },
			finding.shift.db, finding.shift.interval);
	}
	finding.change = worse ? CHANGE_WORSE : CHANGE_BETTER;
	comparison->findings[count] = finding;
}

static double share(uint64_t part, uint64_t whole)
{
	return (double)part / (double)whole;
}

/* Only where each side both lost and completed calls can the difference be chance. */
static void compare_calls(struct comparison *comparison, struct finding pair)
{
	const struct pool_point *a = pair.points[SIDE_A];
	const struct pool_point *b = pair.points[SIDE_B];
	const size_t calls_a = a->lost_runs + a->sound_runs;
	const size_t calls_b = b->lost_runs + b->sound_runs;
	const bool certain = !a->lost_runs != !b->lost_runs || !a->sound_runs != !b->sound_runs;

	comparison->unmeasured += a->sound_runs && !calls_b;
	if (calls_a && calls_b && (a->lost_runs || b->lost_runs)) {
		add_finding(comparison, pair, FINDING_CALLS,
			    certain ? 0 : fisher_p(a->lost_runs, calls_a, b->lost_runs, calls_b),
			    share(b->lost_runs, calls_b) > share(a->lost_runs, calls_a));
	}
}

static void compare_sent(struct comparison *comparison, struct finding pair)
{
	const struct pool_point *a = pair.points[SIDE_A];
	const struct pool_point *b = pair.points[SIDE_B];

	if (isnan(a->sent_db) || isnan(b->sent_db)) {
		comparison->unmeasured++;
		return;
	}
	pair.shift = shift_of(b->sent_db - a->sent_db,
			      hypot(a->sent_deviation_db, b->sent_deviation_db), 0);
	add_finding(comparison, pair, FINDING_LEVEL, pair.shift.p, pair.shift.db > 0);
}

static void compare_points(struct comparison *comparison, struct finding pair, bool by_curve)
{
	const struct pool_point *a = pair.points[SIDE_A];
	const struct pool_point *b = pair.points[SIDE_B];
	const bool is_total = pair.tests[SIDE_A]->rate == ROW_ALL;

	if (is_total) {
		compare_calls(comparison, pair);
	}
	if (!a->frames || !b->frames || by_curve) {
		return;
	}
	struct pairs pairs;
	const bool is_paired = pool_pair(pair.tests[SIDE_A], a, b, &pairs) &&
			       pairs.segments >= FEWEST_TESTED_PAIRS;

	add_finding(comparison, pair, FINDING_POINT,
		    is_paired ? pairs_p(pairs, pool_burst(b))
			      : fisher_p(a->worth.errors, a->worth.frames, b->worth.errors,
					 b->worth.frames),
		    share(b->errors, b->frames) > share(a->errors, a->frames));
	if (is_total && pair.tests[SIDE_A]->steered && pair.tests[SIDE_B]->steered) {
		compare_sent(comparison, pair);
	}
}

/* Returns whether there is a shift. */
static bool compare_curves(struct comparison *comparison, struct finding pair,
			   const struct pool_set sets[SIDE_COUNT])
{
	const struct pool_test *test = pair.tests[SIDE_A];
	const bool are_curves =
		set_is_curve(test, sets[SIDE_A]) && set_is_curve(test, sets[SIDE_B]);
	const bool shifted = are_curves && sets_shift(test, sets[SIDE_A], sets[SIDE_B],
						      comparison->goal->target_fer, &pair.shift);

	if (shifted) {
		add_finding(comparison, pair, FINDING_CURVE, pair.shift.p, pair.shift.db > 0);
	} else if (are_curves) {
		buffer_append(&comparison->uncrossed, &pair.tests[SIDE_A], sizeof(void *));
	}
	return shifted;
}

static void compare_pair(struct comparison *comparison, const struct pool_test *a,
			 const struct pool_test *b, bool loosely)
{
	const struct pool_set sets[SIDE_COUNT] = { pool_set_of(a, SIDE_A), pool_set_of(b, SIDE_B) };
	const bool lone = loosely && sets[SIDE_A].count == 1 && sets[SIDE_B].count == 1;
	const bool alike = a->axis == b->axis;
	const bool have_curves = alike && !a->steered && !b->steered;
	const bool has_limit = comparison->goal->limits.count;
	const struct finding curves = { .tests = { a, b } };
	bool shifted = have_curves && has_limit && compare_curves(comparison, curves, sets);
	size_t matched = 0;

	for (size_t i = 0; (lone || alike) && i < sets[SIDE_A].count; i++) {
		const struct pool_point *point = &sets[SIDE_A].points[i];
		const struct pool_point *other =
			lone ? sets[SIDE_B].points : pool_point_at(sets[SIDE_B], point->level);

		if (other) {
			compare_points(
				comparison,
				(struct finding){ .tests = { a, b }, .points = { point, other } },
				shifted);
			matched++;
		}
	}
	shifted |= have_curves && !has_limit && compare_curves(comparison, curves, sets);
	for (enum side side = 0; side < SIDE_COUNT; side++) {
		comparison->unmatched[side] -= shifted ? sets[side].count : matched;
	}
}

/* Counts a side's points, and tells whether all were measured under the same conditions. */
static bool survey(const struct pool_test *tests, size_t count, enum side side, size_t *points)
{
	const char *conditions = NULL;
	bool uniform = true;

	for (size_t i = 0; i < count; i++) {
		const size_t own = pool_set_of(&tests[i], side).count;

		*points += own;
		if (own) {
			uniform &= !conditions || conditions == tests[i].conditions;
			conditions = tests[i].conditions;
		}
	}
	return uniform;
}

static const struct pool_test *same_row_of_b(const struct pool_test *tests, size_t count,
					     const struct pool_test *like)
{
	for (const struct pool_test *test = tests; test < tests + count; test++) {
		if (test->link == like->link && test->channel == like->channel &&
		    test->rate == like->rate && pool_set_of(test, SIDE_B).count) {
			return test;
		}
	}
	return NULL;
}

static void decide(struct comparison *comparison)
{
	double *p = allocate((comparison->count + 1) * sizeof(*p));
	bool limit_is_unused = comparison->goal->limits.count;

	for (size_t i = 0; i < comparison->count; i++) {
		p[i] = comparison->findings[i].p;
	}
	holm_adjust(p, comparison->count);
	for (size_t i = 0; i < comparison->count; i++) {
		struct finding *finding = &comparison->findings[i];

		finding->p_adjusted = p[i];
		finding->change = p[i] > COMPARISON_RISK ? CHANGE_NONE : finding->change;
		if (finding->judged.verdict == VERDICT_FAIL) {
			finding->change = CHANGE_WORSE;
		} else if (finding->judged.verdict && finding->change == CHANGE_WORSE) {
			finding->change = CHANGE_NONE;
		}
		limit_is_unused &= !finding->judged.verdict;
		comparison->undecided += finding->judged.verdict == VERDICT_UNDECIDED;
		comparison->changes[finding->change]++;
	}
	free(p);
	comparison->undecided += limit_is_unused;
	comparison->outcome = comparison->undecided ? OUTCOME_UNDECIDED : OUTCOME_PASS;
	if (comparison->unmeasured) {
		comparison->outcome = OUTCOME_FAULT;
	}
	if (comparison->changes[CHANGE_WORSE]) {
		comparison->outcome = OUTCOME_FAIL;
	}
}

struct comparison compare_tests(const struct pool_test *tests, size_t count,
				const struct comparison_goal *goal)
{
	struct comparison comparison = { .goal = goal };
	/* If each side is one experiment, it is plain what the user wants set against what. */
	bool loosely = survey(tests, count, SIDE_A, &comparison.unmatched[SIDE_A]);

	loosely &= survey(tests, count, SIDE_B, &comparison.unmatched[SIDE_B]);
	for (size_t i = 0; i < count; i++) {
		const struct pool_test *other =
			loosely ? same_row_of_b(tests, count, &tests[i]) : &tests[i];

		if (other && pool_set_of(&tests[i], SIDE_A).count) {
			compare_pair(&comparison, &tests[i], other, loosely);
		}
	}
	decide(&comparison);
	return comparison;
}

void comparison_release(struct comparison *comparison)
{
	free(comparison->findings);
	buffer_release(&comparison->uncrossed);
}
