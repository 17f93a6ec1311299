#include "daemon/common/recorder.h"

#include <search.h>
#include <stdlib.h>

#include "daemon/common/system.h"
#include "engines/base/buffer.h"

/* Snapshots that nobody waits for gather this long, so that they share a commit. */
#define GATHER_US 50000
#define RETRY_US 1000000
#define BUSY_SNAPSHOTS 1024
/* While the database fails, each run keeps only its latest snapshot beyond this many in all. */
#define MAX_SNAPSHOTS 16384

struct waiter {
	recorder_callback *callback;
	void *context;
};

/* Where a run's update is in its batch. */
struct place {
	int64_t id;
	size_t index;
};

struct batch {
	struct buffer updates; /* of struct store_update, one for each run */
	struct buffer studies; /* of struct study_report, one for each study */
	struct buffer waiters; /* of struct waiter */
	void *places;	       /* a tree of struct place */
	size_t snapshots;
};

struct recorder {
	struct store *store;
	struct workers *thread;
	struct event *timer;
	struct job job;
	struct waiter on_written;
	struct batch gathering;
	struct batch writing; /* the thread's while `in_flight`; afterwards, what failed */
	bool in_flight;
	bool closing;
	bool written; /* the thread's answer */
	struct error fault;
	char *error;
};

static struct store_update *updates_of(const struct batch *batch, size_t *count)
{
	*count = batch->updates.size / sizeof(struct store_update);
	return (struct store_update *)buffer_data(&batch->updates);
}

/* The run's update, which is empty if it is new. */
static struct store_update *update_for(struct batch *batch, int64_t id)
{
	struct place key = { id, batch->updates.size / sizeof(struct store_update) };
	struct place **found = must_have(tsearch(&key, &batch->places, compare_uint64));
	size_t count;

	if (*found == &key) {
		*found = allocate(sizeof(key));
		**found = key;
		buffer_append(&batch->updates, &(struct store_update){ 0 },
			      sizeof(struct store_update));
	}
	return &updates_of(batch, &count)[(*found)->index];
}

static struct study_report *studies_of(const struct batch *batch, size_t *count)
{
	*count = batch->studies.size / sizeof(struct study_report);
	return (struct study_report *)buffer_data(&batch->studies);
}

/* To be filled, in place of any earlier news of that study. */
static struct study_report *room_for_study(struct batch *batch, int64_t id)
{
	size_t count;
	struct study_report *studies = studies_of(batch, &count);

	while (count--) {
		if (studies[count].id == id) {
			study_report_release(&studies[count]);
			return &studies[count];
		}
	}
	return (struct study_report *)buffer_extend(&batch->studies, sizeof(*studies));
}

static void add_snapshot(struct batch *batch, struct store_update *update,
			 struct snapshot *snapshot)
{
	if (batch->snapshots >= MAX_SNAPSHOTS && update->snapshot_count) {
		snapshot_free(update->snapshots[--update->snapshot_count]);
		batch->snapshots--;
	}
	update->snapshots = reallocate(update->snapshots,
				       (update->snapshot_count + 1) * sizeof(struct snapshot *));
	update->snapshots[update->snapshot_count++] = snapshot;
	batch->snapshots++;
}

static void clear_batch(struct batch *batch)
{
	size_t count;
	struct store_update *updates = updates_of(batch, &count);

	for (size_t i = 0; i < count; i++) {
		run_report_release(&updates[i].report);
		for (size_t k = 0; k < updates[i].snapshot_count; k++) {
			snapshot_free(updates[i].snapshots[k]);
		}
		free(updates[i].snapshots);
	}
	for (struct study_report *studies = studies_of(batch, &count); count--;) {
		study_report_release(&studies[count]);
	}
	buffer_release(&batch->updates);
	buffer_release(&batch->studies);
	buffer_release(&batch->waiters);
	tdestroy(batch->places, free);
	*batch = (struct batch){ 0 };
}

/*
 * The store takes a run's latest snapshot from its report too, so one copy is enough once no other
 * report can follow. It goes on counting against MAX_SNAPSHOTS.
 */
static void drop_second_copy(struct store_update *update)
{
	size_t count = update->snapshot_count;

	if (update->report.status != RUN_RUNNING && count &&
	    update->snapshots[count - 1]->segment == update->report.snapshot->segment) {
		snapshot_free(update->snapshots[--update->snapshot_count]);
	}
}

/* Moves what has gathered in with what is still to be written. */
static void take_gathered(struct recorder *recorder)
{
	struct batch *from = &recorder->gathering;
	struct batch *to = &recorder->writing;
	size_t count;
	struct store_update *updates = updates_of(from, &count);

	for (size_t i = 0; i < count; i++) {
		struct store_update *update = update_for(to, updates[i].report.id);

		run_report_release(&update->report);
		update->report = updates[i].report;
		updates[i].report = (struct run_report){ 0 };
		for (size_t k = 0; k < updates[i].snapshot_count; k++) {
			add_snapshot(to, update, updates[i].snapshots[k]);
		}
		updates[i].snapshot_count = 0;
		drop_second_copy(update);
	}
	struct study_report *studies = studies_of(from, &count);

	for (size_t i = 0; i < count; i++) {
		*room_for_study(to, studies[i].id) = studies[i];
	}
	buffer_clear(&from->studies);
	buffer_append(&to->waiters, buffer_data(&from->waiters), from->waiters.size);
	clear_batch(from);
}

static void write_batch(void *context, unsigned thread UNUSED)
{
	struct recorder *recorder = context;
	size_t count;
	const struct store_update *updates = updates_of(&recorder->writing, &count);
	size_t study_count;
	const struct study_report *studies = studies_of(&recorder->writing, &study_count);

	recorder->written = (!count && !study_count) ||
			    store_write_with_studies(recorder->store, updates, count, studies,
						     study_count, &recorder->fault);
}

static void schedule(struct recorder *recorder)
{
	if (recorder->in_flight || recorder->closing) {
		return;
	}
	if (recorder->gathering.waiters.size || recorder_is_busy(recorder)) {
		timer_set(recorder->timer, 0);
	} else if (!evtimer_pending(recorder->timer, NULL) &&
		   (recorder->gathering.updates.size || recorder->gathering.studies.size ||
		    recorder->error)) {
		timer_set(recorder->timer, recorder->error ? RETRY_US : GATHER_US);
	}
}

static void batch_written(void *context)
{
	struct recorder *recorder = context;
	struct buffer waiters = recorder->writing.waiters;

	recorder->writing.waiters = (struct buffer){ 0 };
	recorder->in_flight = false;
	free(recorder->error);
	recorder->error = recorder->written ? NULL : copy_text(recorder->fault.text);
	if (recorder->written) {
		clear_batch(&recorder->writing);
	}
	if (recorder->on_written.callback) {
		buffer_append(&waiters, &recorder->on_written, sizeof(struct waiter));
	}
	for (size_t i = 0; i < waiters.size / sizeof(struct waiter); i++) {
		const struct waiter *waiter = (struct waiter *)buffer_data(&waiters) + i;

		waiter->callback(recorder->error, waiter->context);
	}
	buffer_release(&waiters);
	schedule(recorder);
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct recorder *recorder = context;

	take_gathered(recorder);
	recorder->in_flight = true;
	workers_submit(recorder->thread, &recorder->job, false);
}

struct recorder *recorder_open(struct event_base *loop, const char *path, enum store_mode mode,
			       recorder_callback *on_written, void *context, struct error *error)
{
	struct store *store = store_open(path, mode, error);

	if (!store) {
		return NULL;
	}
	struct recorder *recorder = allocate(sizeof(*recorder));

	recorder->store = store;
	recorder->thread = workers_new(loop, 1);
	recorder->timer = evtimer_new(loop, on_timer, recorder);
	recorder->job =
		(struct job){ .work = write_batch, .done = batch_written, .context = recorder };
	recorder->on_written = (struct waiter){ on_written, context };
	return recorder;
}

size_t recorder_close(struct recorder *recorder)
{
	recorder->closing = true;
	workers_free(recorder->thread);
	take_gathered(recorder);
	write_batch(recorder, 0);
	batch_written(recorder);

	size_t lost = recorder_unstored(recorder);

	clear_batch(&recorder->writing);
	event_free(recorder->timer);
	store_close(recorder->store);
	free(recorder->error);
	free(recorder);
	return lost;
}

int64_t recorder_next_id(struct recorder *recorder)
{
	return store_new_run_id(recorder->store);
}

int64_t recorder_next_study_id(struct recorder *recorder)
{
	return store_new_study_id(recorder->store);
}

void recorder_put_study(struct recorder *recorder, const struct study_report *study)
{
	study_report_copy(room_for_study(&recorder->gathering, study->id), study);
	schedule(recorder);
}

void recorder_put(struct recorder *recorder, const struct run_report *report, bool new_snapshot)
{
	struct store_update *update = update_for(&recorder->gathering, report->id);

	run_report_release(&update->report);
	run_report_copy(&update->report, report);
	if (new_snapshot) {
		add_snapshot(&recorder->gathering, update, snapshot_copy(report->snapshot));
	}
	schedule(recorder);
}

void recorder_sync(struct recorder *recorder, recorder_callback *callback, void *context)
{
	buffer_append(&recorder->gathering.waiters, &(struct waiter){ callback, context },
		      sizeof(struct waiter));
	schedule(recorder);
}

void recorder_submit(struct recorder *recorder, struct job *job)
{
	workers_submit(recorder->thread, job, false);
}

struct store *recorder_store(struct recorder *recorder)
{
	return recorder->store;
}

bool recorder_is_busy(const struct recorder *recorder)
{
	return !recorder->error && recorder->gathering.snapshots >= BUSY_SNAPSHOTS;
}

const char *recorder_error(const struct recorder *recorder)
{
	return recorder->error;
}

/* The thread only reads its batch, so these two may look at it meanwhile. */
size_t recorder_unstored(const struct recorder *recorder)
{
	return recorder->error ? recorder->writing.updates.size / sizeof(struct store_update) : 0;
}

const struct run_report *recorder_find_unstored(const struct recorder *recorder, int64_t id)
{
	struct place **found = tfind(&id, &recorder->writing.places, compare_uint64);
	size_t count;

	if (!found || !recorder->error) {
		return NULL;
	}
	return &updates_of(&recorder->writing, &count)[(*found)->index].report;
}
