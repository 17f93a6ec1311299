/* Whether one set of runs is worse than another. docs/history.md says how it is decided. */
#pragma once

#include "engines/study/outcome.h"
#include "engines/study/pool.h"

/* The share of comparisons of equal things that may report any change. */
#define COMPARISON_RISK 0.05

/* The labels of the pool. A is the baseline. */
enum side { SIDE_A, SIDE_B, SIDE_COUNT };
enum change { CHANGE_NONE, CHANGE_BETTER, CHANGE_WORSE, CHANGE_COUNT };
enum finding_kind {
	FINDING_POINT, /* the FER at one level */
	FINDING_CURVE, /* the level for one FER */
	FINDING_LEVEL, /* the Eb/Nt that power control needed */
	FINDING_CALLS, /* the runs that did not complete */
	FINDING_KIND_COUNT
};

extern const char *const change_names[CHANGE_COUNT];
extern const char *const finding_kind_names[FINDING_KIND_COUNT];

struct finding {
	enum finding_kind kind;
	const struct pool_test *tests[SIDE_COUNT];   /* one test, unless each side has only one */
	const struct pool_point *points[SIDE_COUNT]; /* NULL for a curve */
	struct shift shift;			     /* of a curve or a level */
	double p;
	double p_adjusted;
	enum change change;
	struct figure judged; /* its shift; where that has a verdict, it gives the change */
};

struct comparison_goal;

/* It points into the pool and at its goal. */
struct comparison {
	const struct comparison_goal *goal;
	struct finding *findings;
	size_t count;
	size_t changes[CHANGE_COUNT]; /* the findings with each */
	/* OUTCOME_FAULT if nothing is worse, but `unmeasured` is not 0. */
	enum outcome outcome;
	size_t undecided; /* shifts whose intervals hold their limit, or 1 if it found no shift */
	size_t unmatched[SIDE_COUNT]; /* points that the other side never tried */
	size_t unmeasured; /* points that B left unfinished, or where power control found no level
			    */
	struct buffer uncrossed; /* const struct pool_test *: curves that gave no shift */
};

struct comparison_goal {
	double target_fer; /* or 0 for a usual one that both sides cross */
	/* A limit on FIGURE_SHIFT judges each curve and level in place of its points. */
	struct limits limits;
};

struct comparison compare_tests(const struct pool_test *tests, size_t count,
				const struct comparison_goal *goal);
void comparison_release(struct comparison *comparison);
