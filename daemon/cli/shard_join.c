#include "daemon/cli/shard_join.h"

#include <stdlib.h>
#include <string.h>

#include "config/options.h"
#include "daemon/common/forms.h"
#include "daemon/common/live_run.h"
#include "engines/base/siphash.h"
#include "engines/measure/sum.h"

#define BATCH_SNAPSHOTS 1024

struct joiner {
	struct store *store;
	struct run_report *report;
	struct snapshot *batch[BATCH_SNAPSHOTS];
	size_t count;
	struct error *error;
};

/* The piece that follows so many segments, or NULL at the end. */
static const struct piece *piece_after(const struct sharded_point *point, int64_t segments)
{
	for (unsigned i = 0; i < point->part.shards; i++) {
		if (point->pieces[i].report.id && point->pieces[i].first_segment == segments) {
			return &point->pieces[i];
		}
	}
	return NULL;
}

/* `before` is NULL for the first piece. */
static bool continue_piece(struct snapshot *snapshot, const struct snapshot *before,
			   const struct piece *piece, struct error *error)
{
	return !before || snapshot_continue(snapshot, before) ||
	       fail(error, "%s: run %lld has other counters than the shards before it", piece->path,
		    (long long)piece->report.id);
}

static bool add_piece(struct run_report *report, const struct piece *piece, struct error *error)
{
	const struct run_report *next = &piece->report;
	struct snapshot *before = report->snapshot;

	report->snapshot = snapshot_copy(next->snapshot);
	bool ok = continue_piece(report->snapshot, before, piece, error);

	snapshot_free(before);
	report->audit = report->snapshot->audit;
	if (!report->audit_detail) {
		report->audit_detail = copy_text(next->audit_detail);
	}
	report->started_ms = MIN(report->started_ms, next->started_ms);
	report->ended_ms = MAX(report->ended_ms, next->ended_ms);
	report->transport.resent += next->transport.resent;
	report->transport.max_lag_ms =
		MAX(report->transport.max_lag_ms, next->transport.max_lag_ms);
	return ok;
}

static void derive_uuid(struct run_report *report)
{
	uint64_t hash[2] = { report->model, 0 };

	for (size_t half = 0; half < 2; half++) {
		hash[half] =
			siphash(hash, (const uint8_t *)report->options, strlen(report->options));
		for (size_t i = 0; i < report->snapshot->counter_count; i++) {
			hash[half] ^= report->snapshot->counters[i].value;
			hash[half] = siphash(hash, (const uint8_t *)"", 0);
		}
	}
	format_uuid(report->uuid, 8, hash[0], hash[1]);
}

bool join_report(const struct sharded_point *point, struct run_report *report, struct error *error)
{
	json_t *options = options_to_json(&point->options);
	const struct piece *piece;
	bool ok = true;

	run_report_copy(report, &piece_after(point, 0)->report);
	report->id = 0;
	free(report->options);
	report->options = form_dump(options);
	json_decref(options);
	while (ok && (piece = piece_after(point, report->snapshot->segment))) {
		ok = add_piece(report, piece, error);
	}
	derive_uuid(report);
	return ok;
}

static void drop_batch(struct joiner *joiner)
{
	while (joiner->count) {
		snapshot_free(joiner->batch[--joiner->count]);
	}
}

/* Until the last, the run is stored as running, so a merge that is cut short leaves no result. */
static bool write_batch(struct joiner *joiner, bool is_last)
{
	struct store_update update = { *joiner->report, joiner->batch, joiner->count };

	if (!is_last) {
		update.report.status = RUN_RUNNING;
		update.report.decision = (struct decision){ 0 };
		update.report.ended_ms = 0;
		update.report.snapshot = joiner->batch[joiner->count - 1];
	}
	bool written = store_write(joiner->store, &update, 1, joiner->error);

	drop_batch(joiner);
	return written;
}

/* Takes over the snapshot. */
static bool add_snapshot(struct joiner *joiner, struct snapshot *snapshot)
{
	joiner->batch[joiner->count++] = snapshot;
	return joiner->count < BATCH_SNAPSHOTS || write_batch(joiner, false);
}

static bool copy_piece(struct joiner *joiner, const struct piece *piece,
		       const struct snapshot *before)
{
	struct store *source = store_open(piece->path, STORE_READ, joiner->error);
	bool ok = source != NULL;

	for (int64_t segment = 1; ok && segment <= piece->report.snapshot->segment; segment++) {
		struct snapshot *snapshot = snapshot_new();

		ok = store_read_snapshot(source, piece->report.id, segment, snapshot,
					 joiner->error);
		/* Snapshots are missing where the disk was full for a while. */
		bool is_there = ok && snapshot->segment == segment;

		ok = ok && (!is_there || continue_piece(snapshot, before, piece, joiner->error));
		if (ok && is_there) {
			ok = add_snapshot(joiner, snapshot);
		} else {
			snapshot_free(snapshot);
		}
	}
	store_close(source);
	return ok;
}

bool join_store(const struct sharded_point *point, struct run_report *report, struct store *store,
		struct error *error)
{
	struct joiner joiner = { .store = store, .report = report, .error = error };
	struct snapshot *before = NULL;
	const struct piece *piece;
	bool ok = true;

	report->id = store_last_id(store) + 1;
	while (ok && (piece = piece_after(point, before ? before->segment : 0))) {
		struct snapshot *after = snapshot_copy(piece->report.snapshot);

		ok = copy_piece(&joiner, piece, before) &&
		     continue_piece(after, before, piece, error);
		snapshot_free(before);
		before = after;
	}
	snapshot_free(before);
	ok = ok && write_batch(&joiner, true);
	drop_batch(&joiner);
	return ok;
}
