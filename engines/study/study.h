/*
 * A study is made of runs, and does not make them itself. It asks for a round of them, which may go
 * at once or in turn, and takes their results. Its driver does no more than this:
 *
 *	while (study_next_round(study))
 *		for each of study->runs that has no result: run it, and set that with study_keep()
 *
 * A run that is left without a result counts as not measured, which is how a study is stopped.
 */
#pragma once

#include "engines/study/outcome.h"

struct study_run {
	struct run_options request;
	struct run_record *result; /* the study's own; NULL until the run has ended */
};

/* The first member of each kind's own struct. */
struct study {
	/* Looks at the last round's results, if any, and sets the next round's runs. */
	bool (*next_round)(struct study *study);
	struct study_run *runs; /* of this round */
	size_t run_count;
	char group[LABEL_SIZE]; /* for the runs whose options name none */
	unsigned round;		/* from 1 in a study that has several; otherwise 0 */
};

void study_name_group(struct study *study, const char *group);
/* False if the study has ended, after which it is not to be asked again. */
bool study_next_round(struct study *study);
/* A copy for a study to keep, and its end. Both take NULL too. */
struct run_record *study_keep(const struct run_record *run);
void study_discard(struct run_record *run);
/* Drops the results of this round. */
void study_forget(struct study *study);
