/* Results in the JUnit XML that CI servers read. */
#pragma once

#include "daemon/cli/out_file.h"
#include "daemon/common/figures.h"
#include "daemon/common/program.h"
#include "engines/base/buffer.h"

struct test_case {
	const char *name;
	struct phrase point; /* which of the test's rows it is, or empty */
	enum exit_status outcome;
	bool skipped; /* with EXIT_OK */
	struct phrase message;
	struct phrase source; /* the stored runs and how to repeat them */
	double seconds;
};

/*
 * Removes the results of the time before, so that a CI server cannot show them however this one
 * ends. Any other file stays until junit_close(). Both complain of what goes wrong.
 */
enum exit_status junit_open(struct out_file *file, const char *path);
/*
 * Writes a buffer of test cases, unless it is empty, and ends the file. A failed or undecided case
 * is a failure, and one that could not be measured an error.
 */
enum exit_status junit_close(struct out_file *file, const char *suite, const struct buffer *cases);
