/* Writes runs and studies to the database on a thread of its own, many to a transaction. */
#pragma once

#include <event2/event.h>

#include "daemon/common/workers.h"
#include "storage/store.h"

/* `error` is NULL if all that was put before is now on disk. */
typedef void recorder_callback(const char *error, void *context);

struct recorder;

/* Blocks while it opens the store. `on_written` may be NULL; it follows every transaction. */
struct recorder *recorder_open(struct event_base *loop, const char *path, enum store_mode mode,
			       recorder_callback *on_written, void *context, struct error *error);
/* Tries what is left once more, calls those who wait, and returns the runs that it lost. */
size_t recorder_close(struct recorder *recorder);

int64_t recorder_next_id(struct recorder *recorder);
int64_t recorder_next_study_id(struct recorder *recorder);
/* Copies the study. It is never stored before the runs that were put before it. */
void recorder_put_study(struct recorder *recorder, const struct study_report *study);
/* Copies the report. With `new_snapshot`, the report's snapshot joins the run's history. */
void recorder_put(struct recorder *recorder, const struct run_report *report, bool new_snapshot);
/* Writes at once, and then calls back from the loop. What fails is tried again every second. */
void recorder_sync(struct recorder *recorder, recorder_callback *callback, void *context);

/* Runs a job on the recorder's thread, between its transactions. Only there may it use the store.
 */
void recorder_submit(struct recorder *recorder, struct job *job);
struct store *recorder_store(struct recorder *recorder);

/* The disk is behind, so runs that can wait should, until the next transaction has ended. */
bool recorder_is_busy(const struct recorder *recorder);
/* Why the last transaction failed, or NULL. */
const char *recorder_error(const struct recorder *recorder);
/* The runs that it holds because of that error. */
size_t recorder_unstored(const struct recorder *recorder);
/* One of them, or NULL. The report lasts until the loop's next turn. */
const struct run_report *recorder_find_unstored(const struct recorder *recorder, int64_t id);
