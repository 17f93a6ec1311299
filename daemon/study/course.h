/*
 * A study from its request to its record, without its driver. The functions that take a store may
 * take long, so the driver calls them on a thread. That store is NULL where there is no history.
 */
#pragma once

#include "daemon/study/earlier.h"
#include "daemon/study/study_request.h"
#include "daemon/study/task.h"

/* Set the first two and zero the rest. */
struct course {
	struct bench bench;
	const char *owner;
	struct study_request request;
	unsigned able; /* a bit for each interface that a mobile of its choice may have */
	char group[LABEL_SIZE];
	bool is_resumed;

	/* Of a sweep: its hash, its group's number unless that is 0, and the last with its key. */
	struct phrase name;
	unsigned number;
	struct buffer last;

	struct buffer tests; /* of struct study_report: those that a resumed plan has stored */
	size_t test;	     /* whose turn it is */
	struct task task;
	struct earlier_runs earlier; /* of that test */
};

/*
 * Reads a request and checks all of it, and fills in a zeroed report. That of a comparison gets its
 * answers too. `params` is the course's from here on.
 */
bool course_prepare(struct course *course, json_t *params, struct store *store,
		    struct study_report *report, struct error *error);
/* The same from the stored record of a study that its daemon left unfinished. */
bool course_restore(struct course *course, int64_t id, struct store *store,
		    struct study_report *report, struct error *error);
void course_release(struct course *course);

/* The unfinished sweep that this one may take up, and its bench, to be released; or NULL. */
const struct study_report *course_last(const struct course *course, struct bench *bench);
/* Makes the course and the report those of that sweep. */
void course_take_up(struct course *course, const struct bench *bench, struct study_report *report);
/* Gives a new sweep's group the next number. */
void course_renumber(struct course *course, struct study_report *report);
/* The `state` of its report, which the caller frees. */
char *course_state(const struct course *course);

/* The stored record of the test whose turn it is, or NULL. */
const struct study_report *course_stored_test(const struct course *course);
/* Opens that test, with the runs that the study `id` has settled unless that is 0. */
bool course_open(struct course *course, int64_t id, struct store *store, struct error *error);
/* Adds the test's answers to its report, and weighs them. */
void course_conclude(struct course *course, struct store *store, struct study_report *report);
/* Closes it, and turns to the next. False after the last. */
bool course_next(struct course *course);
