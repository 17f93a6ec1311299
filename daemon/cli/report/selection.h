/* The runs and studies that a report is about, and the tally of their results. */
#pragma once

#include "daemon/cli/stored/source.h"
#include "daemon/common/figures.h"
#include "engines/study/outcome.h"

/* A study, and the options that it was asked with. */
struct chosen_study {
	struct study_report report;
	json_t *options;
};

/*
 * A result is an answer of a study, as in a plan's output and in JUnit, or a run that no study
 * here answers for. A search's probe is none, and nor is anything void. It starts zeroed.
 */
struct selection {
	struct source source;
	size_t limit;	 /* of the runs that are kept, and of the studies */
	const char *tag; /* that names the builds */

	struct run_record *runs; /* newest first */
	size_t run_count;
	struct chosen_study *studies; /* newest first, so a plan follows its tests */
	size_t study_count;

	size_t results[OUTCOME_COUNT]; /* of all that match, kept or not */
	size_t skipped;
	bool more_match;	  /* than are kept */
	int64_t older_failed_run; /* the newest among those others, or 0 */
	int64_t older_failed_study;
	struct buffer heads; /* of every study that matches */
};

/* Both need an open source, and tell the user of a failure. */
enum exit_status select_by_filter(struct selection *selection, const json_t *filter);
enum exit_status select_by_ids(struct selection *selection, const struct invocation *invocation);
void selection_release(struct selection *selection);

/* NULL if that study is not kept. */
const struct chosen_study *selection_study(const struct selection *selection, int64_t id);
/* Whether a study's answers stand for the run. */
bool is_answered_for(const struct selection *selection, const struct run_record *run);
/* Whether the plan came out worse than those of its tests that match, as when it was stopped. */
bool plan_has_more_to_say(const struct selection *selection, const struct study_report *plan);

/* What it was asked to measure, such as "rc 2, mode full", however the options were ordered. */
struct phrase study_conditions(const struct chosen_study *study);
/* The value of the selection's tag, or NULL. */
const char *build_of_run(const struct selection *selection, const struct run_record *run);
const char *build_of_study(const struct selection *selection, const struct chosen_study *study);
