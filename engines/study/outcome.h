/* How a run, or one answer of a study, came out. */
#pragma once

#include "engines/setup/run_record.h"

/* In rising order of what they mean for a whole of several. */
enum outcome {
	OUTCOME_MEASURED, /* with no limit to meet */
	OUTCOME_PASS,
	OUTCOME_UNDECIDED,
	OUTCOME_FAIL,  /* the limit or the audit */
	OUTCOME_FAULT, /* not measured, or not stored */
	OUTCOME_COUNT
};

extern const char *const outcome_names[OUTCOME_COUNT];

enum outcome outcome_of_verdict(enum verdict verdict);
enum outcome outcome_of_report(const struct run_report *report);
/* NULL stands for a run that never started. */
enum outcome outcome_of_run(const struct run_record *run);
/* Whether its figures can be trusted beside others: it is complete, and passed the audit. */
bool run_is_sound(const struct run_record *run);
