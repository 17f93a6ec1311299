/* Results in the JUnit XML that CI servers read. */
#pragma once

#include "daemon/cli/out_file.h"
#include "daemon/common/program.h"
#include "engines/measure/study_report.h"

/*
 * Removes the results of the time before, so that a CI server cannot show them however this one
 * ends. Any other file stays until junit_close(). Both complain of what goes wrong.
 */
enum exit_status junit_open(struct out_file *file, const char *path);
/*
 * Writes a test case for each answer, unless there is none, and ends the file. A failed or
 * undecided answer is a failure, and a fault an error. The name of a plan's test goes before each
 * label.
 */
enum exit_status junit_close(struct out_file *file, const char *suite,
			     const struct study_report *studies, size_t count, bool are_tests);
