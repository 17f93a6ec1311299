#include "daemon/cli/stored/shard_join.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/import.h"
#include "daemon/common/live_run.h"
#include "engines/base/siphash.h"
#include "engines/run/snapshots.h"
#include "engines/study/sum.h"

/* Of one request, within the control socket's 64 KiB a line. */
#define BATCH_OCTETS 60000

struct joiner {
	struct source *target;
	struct run_report *report;
	json_t *run;
	json_t *batch;
	size_t size; /* of both as text */
	bool added;  /* the last batch was not stored yet */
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

static bool continue_piece(struct snapshot *snapshot, const struct snapshot *before,
			   const struct piece *piece, struct error *error)
{
	return snapshot_continue(snapshot, before) ||
	       fail(error, "%s: run %lld has other counters than this release of tbsc", piece->path,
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
	snapshot_free(report->snapshot);
	report->snapshot = snapshot_blank(&point->options);
	free(report->options);
	report->options = form_dump(options);
	json_decref(options);
	while (ok && (piece = piece_after(point, report->snapshot->segment))) {
		ok = add_piece(report, piece, error);
	}
	derive_uuid(report);
	return ok;
}

static size_t text_size(const json_t *value)
{
	return json_dumpb(value, NULL, 0, JSON_COMPACT) + 1;
}

static enum exit_status send_batch(struct joiner *joiner)
{
	int64_t *id = &joiner->report->id;
	json_t *result;
	enum exit_status status =
		source_call(joiner->target, "db.import",
			    json_pack("{so* sO so}", "id", *id ? json_integer(*id) : NULL, "run",
				      joiner->run, "snapshots", joiner->batch),
			    &result);

	*id = member_integer(result, "id");
	joiner->added = !member_given(result, "already_stored");
	json_decref(result);
	joiner->batch = json_array();
	joiner->size = text_size(joiner->run);
	return status;
}

static enum exit_status add_snapshot(struct joiner *joiner, const struct snapshot *snapshot)
{
	json_t *item = import_form_snapshot(snapshot);
	size_t size = text_size(item);
	enum exit_status status = joiner->size + size > BATCH_OCTETS ? send_batch(joiner) : EXIT_OK;

	json_array_append_new(joiner->batch, item);
	joiner->size += size;
	return status;
}

static enum exit_status copy_piece(struct joiner *joiner, const struct piece *piece,
				   const struct snapshot *before)
{
	struct error error;
	struct store *store = store_open(piece->path, STORE_READ, &error);
	enum exit_status status = EXIT_OK;
	bool ok = store != NULL;

	for (int64_t segment = 1;
	     ok && status == EXIT_OK && segment <= piece->report.snapshot->segment; segment++) {
		struct snapshot *snapshot = snapshot_new();

		ok = store_read_snapshot(store, piece->report.id, segment, snapshot, &error);
		/* Snapshots are missing where the disk was full for a while. */
		if (ok && snapshot->segment == segment) {
			ok = continue_piece(snapshot, before, piece, &error);
			status = ok ? add_snapshot(joiner, snapshot) : status;
		}
		snapshot_free(snapshot);
	}
	store_close(store);
	return ok ? status : complain(EXIT_TROUBLE, "%s", error.text);
}

enum exit_status join_store(const struct sharded_point *point, struct run_report *report,
			    struct source *target, bool *added)
{
	json_t *run = import_form_run(report);
	struct joiner joiner = { target, report, run, json_array(), text_size(run), false };
	struct snapshot *before = snapshot_blank(&point->options);
	enum exit_status status = EXIT_OK;
	const struct piece *piece;

	while (status == EXIT_OK && (piece = piece_after(point, before->segment))) {
		struct snapshot *after = snapshot_copy(piece->report.snapshot);

		status = copy_piece(&joiner, piece, before);
		snapshot_continue(after, before); /* as in join_report(), which checked it */
		snapshot_free(before);
		before = after;
	}
	if (status == EXIT_OK) {
		status = send_batch(&joiner);
	}
	*added = joiner.added;
	snapshot_free(before);
	json_decref(joiner.batch);
	json_decref(run);
	return status;
}
