/* One test while it is being done, whichever kind it is. */
#pragma once

#include "config/plan.h"
#include "daemon/study/search_job.h"
#include "daemon/study/suite.h"
#include "daemon/study/sweep_job.h"
#include "storage/store.h"

/* A zeroed one can be closed. */
struct task {
	bool local;
	bool in_plan;
	const struct plan_test *test;
	struct study *study; /* that asks for its runs; NULL for a suite or a comparison */
	struct labels labels;
	uint64_t seed;
	/* One of these, or none. */
	struct sweep_job sweep;
	struct search *search;
	struct suite suite;
};

/* Resolves and checks all of it. The test outlives the task. Close that in either case. */
bool task_open(struct task *task, const struct plan_test *test, bool in_plan, struct bench *bench,
	       struct error *error);
void task_close(struct task *task);
/* Keeps only one shard of a sweep. */
bool task_cut(struct task *task, const struct bench *bench, struct run_part shard,
	      struct error *error);

/* Its mobile; NULL if it has none, or several. */
const struct want *task_want(const struct task *task, const struct bench *bench);
/* What was asked for, with its tags, its seed and the group, as a new object. */
json_t *task_options(const struct task *task, const char *group);
/* A new object with what a client needs to show its runs: `options`, or a sweep's points. */
json_t *task_outline(const struct task *task);
/*
 * Adds the answers. `store` is for a comparison, and may be NULL. False, with nothing added, if
 * that has nothing to compare.
 */
bool task_conclude(const struct task *task, struct store *store, struct study_report *report,
		   struct error *error);
