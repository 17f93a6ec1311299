/*
 * The control methods that need nothing but the database (docs/control.md). The daemon calls them
 * on its threads, and tbsc --db calls them itself, so both give the same answers.
 */
#pragma once

#include <jansson.h>

#include "storage/store.h"

/* Blocks. Returns the result, which is the caller's, or NULL. */
typedef json_t *archive_method(struct store *store, const json_t *params, struct error *error);

archive_method archive_history;
archive_method archive_csv;
archive_method archive_count;
archive_method archive_run;
archive_method archive_study;
archive_method archive_timeline;
archive_method archive_messages;
archive_method archive_check;
/* Needs a writer, except for a dry run. */
archive_method archive_prune;
/* These need a writer. */
archive_method archive_tag;
archive_method archive_void;
archive_method archive_merge;
archive_method archive_import;
/* These two must be given the same store. */
archive_method archive_backup;
archive_method archive_read_backup;

/* Where the daemon runs one. */
enum history_lane {
	LANE_URGENT, /* quick, and somebody is waiting for it */
	LANE_PAGES,
	LANE_CHORES, /* may read the whole file */
	LANE_WRITER, /* between the recorder's transactions */
};

struct archive_entry {
	const char *name;
	archive_method *method;
	enum history_lane lane;
};

/* The method of that name, or NULL. */
const struct archive_entry *archive_find(const char *name);
