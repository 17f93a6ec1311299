/* The history as plain rows: to list the view of studies, and to carry one file into another. */
#pragma once

#include "storage/store.h"

enum value_type { VALUE_END, VALUE_INTEGER, VALUE_REAL, VALUE_TEXT, VALUE_BLOB, VALUE_NULL };

/* A NULL text and a NAN are null too. */
struct value {
	enum value_type type;
	int64_t integer; /* or a blob's size */
	double real;
	union {
		const void *data;
		void *owned; /* the same, for whoever has to free it */
	};
};

#define ROW_MAX_VALUES 40

/* The list ends in VALUE_END, and lasts for the call. False ends the reading, which is no failure.
 */
typedef bool store_visit_row(const struct value *row, void *context);

/* The rows of study_history for one study, or for 0 the names of its columns. */
bool store_read_study_rows(struct store *store, int64_t study, store_visit_row *visit,
			   void *context, struct error *error);

/*
 * Visits all that the file holds, but for the shards of sweeps, as rows that name runs and studies
 * by their UUIDs. The first value says which kind of row it is.
 */
bool store_export(struct store *store, store_visit_row *visit, void *context, struct error *error);

/* Of the runs and studies whose last row was among those given. */
struct store_merged {
	struct buffer runs; /* the ids of those that were added, which the caller releases */
	int64_t studies;
	int64_t known_runs; /* that were there already */
	int64_t known_studies;
};

/*
 * Takes the next of those rows, in one transaction. What the file has already stays as it is,
 * unless it was cut short and the other file has more of it. Until its last row a run or study is
 * `interrupted`. The lists follow each other, and an empty one ends them.
 */
bool store_merge(struct store *store, const struct value *rows, struct store_merged *merged,
		 struct error *error);
