/* The JSON form of a conformance case, which the control socket and --json share. */
#pragma once

#include <jansson.h>

#include "engines/conform/trial.h"

/* Each returns a new reference. The first has no result, and the second adds one to it. */
json_t *form_case(const struct conform_case *which);
json_t *form_case_result(const struct conform_case *which, uint32_t esn,
			 const struct case_result *result);
