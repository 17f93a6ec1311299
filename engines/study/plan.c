#include "engines/study/plan.h"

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

struct plan plan_start(struct plan_tests tests)
{
	return (struct plan){ .study.next_round = next_round, .tests = tests };
}
