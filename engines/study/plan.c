#include "engines/study/plan.h"

#include <stdlib.h>

struct plan {
	struct study study; /* whose runs are those of the current test */
	struct plan_tests tests;
	size_t ended;
	struct study *current;
};

static bool next_round(struct study *study)
{
	struct plan *plan = (struct plan *)study;
	const struct plan_tests *tests = &plan->tests;

	for (; plan->ended < tests->count; plan->ended++) {
		if (!plan->current) {
			plan->current = tests->begin(tests->context, plan->ended);
		}
		if (study_next_round(plan->current)) {
			study->runs = plan->current->runs;
			study->run_count = plan->current->run_count;
			study->round = plan->current->round;
			return true;
		}
		for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
			study->outcomes[outcome] += plan->current->outcomes[outcome];
		}
		tests->end(tests->context, plan->ended);
		plan->current = NULL;
	}
	study->run_count = 0;
	return false;
}

static void plan_free(struct study *study)
{
	free(study);
}

struct study *plan_new(struct plan_tests tests)
{
	static const struct study_kind kind = { next_round, plan_free };
	struct plan *plan = allocate(sizeof(*plan));

	*plan = (struct plan){ .study.kind = &kind, .tests = tests };
	return &plan->study;
}
