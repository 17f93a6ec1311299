/* How a run, or one answer of a study, came out. */
#pragma once

#include "engines/measure/study_report.h"
#include "engines/setup/run_record.h"

enum outcome outcome_of_verdict(enum verdict verdict);
enum outcome outcome_of_report(const struct run_report *report);
/* NULL stands for a run that never started. */
enum outcome outcome_of_run(const struct run_record *run);
/* Whether its figures can be trusted beside others: it is complete, and passed the audit. */
bool run_is_sound(const struct run_record *run);
