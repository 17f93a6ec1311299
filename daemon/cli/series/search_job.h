/* A search (engines/study/search.h) from a layer of options, and its answers for people and --json.
 */
#pragma once

#include "config/search_goal.h"
#include "daemon/cli/runs/runner.h"
#include "engines/study/search.h"

/* Checks the options at both ends of the range. NULL on failure. */
struct search *search_open(struct runner *runner, const json_t *layer,
			   const struct search_request *request, struct error *error);

/* A measured link's answer in words, such as "FER 1 % at 2.470 dB, between 2.430 and 2.510". */
struct phrase search_describe(const struct search *search, enum link_id link);
/* A new object: link, ebnt, ci_low and ci_high, and in lab units the same three as Ec/Ior. */
json_t *search_form(const struct search *search, enum link_id link);
