/*
 * One conformance case against one mobile: a script on the call of a private cell. Like a run, it
 * takes the peer's records and gives the daemon's, a batch at a time, and has no I/O or clock.
 */
#pragma once

#include "engines/base/buffer.h"
#include "engines/conform/cases.h"

enum case_verdict {
	CASE_RUNNING,
	CASE_PASS,
	CASE_FAIL,
	CASE_SKIPPED,
	CASE_ERROR, /* the peer broke the protocol, so no further case can be trusted */
};

struct case_result {
	enum case_verdict verdict;
	struct error expected; /* of a failure, like `seen` */
	struct error seen;
	struct error reason; /* of a skip or an error */
};

struct trial;

/* `call` is not 0. With `symbols`, the mobile has to decode, and may encode. */
struct trial *trial_new(const struct conform_case *which, uint32_t esn, uint32_t call,
			bool symbols);
void trial_free(struct trial *trial);

/* How many of the peer's records for this call the next step takes. */
size_t trial_answers_needed(const struct trial *trial);
/* Takes exactly those, and appends the records to send. The peer answers each but the CLEAR. */
void trial_step(struct trial *trial, const struct buffer *answers, struct buffer *stream);
/* CASE_RUNNING until the step that gives the CLEAR. */
const struct case_result *trial_result(const struct trial *trial);
