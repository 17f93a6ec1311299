#include "engines/study/outcome.h"

enum outcome outcome_of_verdict(enum verdict verdict)
{
	static const enum outcome outcomes[VERDICT_COUNT] = {
		[VERDICT_NONE] = OUTCOME_MEASURED,
		[VERDICT_PASS] = OUTCOME_PASS,
		[VERDICT_FAIL] = OUTCOME_FAIL,
		[VERDICT_UNDECIDED] = OUTCOME_UNDECIDED,
	};

	return outcomes[verdict];
}

enum outcome outcome_of_run(const struct run_record *run)
{
	if (!run || run->report.status != RUN_COMPLETE || run->storage_error) {
		return OUTCOME_FAULT;
	}
	return run->report.audit == AUDIT_MISMATCH
		       ? OUTCOME_FAIL
		       : outcome_of_verdict(run->report.decision.verdict);
}

bool run_is_sound(const struct run_record *run)
{
	return run->report.status == RUN_COMPLETE && run->report.audit != AUDIT_MISMATCH;
}
