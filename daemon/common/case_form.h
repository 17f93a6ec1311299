/* The JSON form of a conformance case, which the control socket and --json share. */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/conform/trial.h"

/* Each returns a new reference. The first has no result, and the second adds one to it. */
json_t *form_case(const struct conform_case *which);
json_t *form_case_result(const struct conform_case *which, uint32_t esn,
			 const struct case_result *result);
void case_result_decode(struct unpacker from, uint32_t *esn, struct case_result *result);

extern const char *const case_verdict_names[CASE_ERROR + 2];
