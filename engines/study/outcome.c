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

enum outcome outcome_of_report(const struct run_report *report)
{
	if (report->status != RUN_COMPLETE) {
		return OUTCOME_FAULT;
	}
	return report->audit == AUDIT_MISMATCH ? OUTCOME_FAIL
					       : outcome_of_verdict(report->decision.verdict);
}

enum outcome outcome_of_run(const struct run_record *run)
{
	return !run || run->storage_error ? OUTCOME_FAULT : outcome_of_report(&run->report);
}

bool run_is_sound(const struct run_record *run)
{
	return run->report.status == RUN_COMPLETE && run->report.audit != AUDIT_MISMATCH;
}
