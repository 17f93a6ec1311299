/* A search (engines/study/search.h) from a layer of options, and its answers for people and --json.
 */
#pragma once

#include "config/search_goal.h"
#include "daemon/common/figures.h"
#include "daemon/study/bench.h"
#include "engines/study/search.h"

/* Checks the options at both ends of the range. NULL on failure. */
struct search *search_open(struct bench *bench, const json_t *layer,
			   const struct search_request *request, struct error *error);

/*
 * Adds an answer for each measured link. Its detail has link, ebnt, ci_low and ci_high, the
 * same three of any other option that was varied, and the probes.
 */
void search_conclude(const struct search *search, struct study_report *report);
