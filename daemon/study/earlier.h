/* What the history holds of a study that is to go on. Each call may block. */
#pragma once

#include "daemon/common/figures.h"
#include "daemon/study/bench.h"
#include "engines/study/study.h"
#include "storage/store.h"

/* "sweep-" and a hash of what the points measure, so the same on every machine. */
struct phrase sweep_name(const struct study *sweep, const struct bench *bench);
/* A number for which no run has the group NAME-NUMBER, after those that are in use. */
bool earlier_free_number(struct store *store, const char *name, unsigned *number,
			 struct error *error);

/* Appends a struct study_report for each study that matches, newest first. */
bool earlier_studies(struct store *store, const struct study_query *query, struct buffer *reports,
		     struct error *error);
void earlier_studies_release(struct buffer *reports);

/* The runs that a study has settled, with the newest for each place. It starts zeroed. */
struct earlier_runs {
	struct run_record **by_place;
	size_t places;
};

/* Leaves out a run that is void, or that this release would measure differently. */
bool earlier_runs_read(struct earlier_runs *runs, struct store *store, int64_t study,
		       struct error *error);
/* Hands over the run of a place, from 1; or NULL. */
struct run_record *earlier_runs_take(struct earlier_runs *runs, size_t place);
void earlier_runs_release(struct earlier_runs *runs);
