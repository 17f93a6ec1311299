/* A study (docs/control.md) from the client's side: it starts one, and takes in its news. */
#pragma once

#include "daemon/cli/runs/runner.h"
#include "engines/measure/study_report.h"

/* clang-format off */
#define DETACH_FLAG { "detach", NULL, "print its id and leave it to the daemon", 0 }
/* clang-format on */

struct series;

/* What a command shows of the news. Each may be NULL, and all that they get is lent. */
struct series_view {
	void (*started)(struct series *series);
	void (*begun)(struct series *series, struct unpacker outline);
	/*
	 * A run that could not start has no UUID and no object. Unless this is set, --json prints
	 * the object.
	 */
	void (*run)(struct series *series, size_t place, const struct run_record *run,
		    json_t *object);
	void (*answer)(struct series *series, const struct study_answer *answer);
	void (*test)(struct series *series, const struct study_report *test);
};

/* Set the first three and zero the rest. */
struct series {
	struct runner *runner;
	const struct series_view *view;
	void *context;
	/* As it began and, once it has ended, as it ended. Without a UUID, it has not begun. */
	struct study_report report;
	bool has_ended;
	bool is_detached;
	struct error trouble; /* the last that the user was told of */
};

/* The command's run options and its axes, as a new object that a test's key can hold. */
json_t *series_options(const struct invocation *invocation);
/* Has the request checked. `*result` is NULL on failure, which the user is told of. */
enum exit_status series_check(struct series *series, json_t *params, json_t **result);
/*
 * Starts the study of these `study.start` parameters, and follows it to its end. A signal stops it.
 * The status is that of the study's outcome, or of the trouble that the user has been told of.
 */
enum exit_status series_run(struct series *series, json_t *params);
void series_release(struct series *series);
