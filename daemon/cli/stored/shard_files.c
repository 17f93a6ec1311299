#include "daemon/cli/stored/shard_files.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/common/forms.h"
#include "daemon/common/import.h"
#include "daemon/common/live_run.h"
#include "engines/base/siphash.h"
#include "engines/run/snapshots.h"
#include "engines/study/shard.h"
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

struct shard_reader {
	struct shard_set *set;
	const char *path;
	bool ok;
	struct error *error;
};

static void take_run(const struct run_report *report, void *context)
{
	struct shard_reader *reader = context;
	json_auto_t *stored = json_loads(report->options ? report->options : "", 0, NULL);
	struct run_options options;

	if (reader->ok && json_is_string(json_object_get(stored, "part"))) {
		reader->ok =
			options_from_stored(stored, &options, reader->error) ||
			error_prefix(reader->error, "%s: run %lld, from tbsc %s: ", reader->path,
				     (long long)report->id, report->version);
		if (reader->ok && options.part.shard) {
			const struct run_options whole = part_whole(&options);
			char *text = form_dump_new(options_to_json(&whole));

			shard_set_add(reader->set, report, &options, text, reader->path);
			free(text);
		}
	}
}

bool shards_read(struct shard_set *set, const char *path, struct error *error)
{
	struct shard_reader reader = { set, path, true, error };
	struct store *store = store_open(path, STORE_READ, error);
	bool read =
		store && store_read(store, &(struct store_query){ 0 }, take_run, &reader, error);

	store_close(store);
	return read && reader.ok;
}

bool shards_join(const struct sharded_point *point, struct run_report *report, struct error *error)
{
	const bool ok =
		point_join(point, snapshot_blank(run_settings(&point->options)), report, error);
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
	return ok;
}

static size_t text_size(const json_t *value)
{
	return json_dumpb(value, NULL, 0, JSON_COMPACT) + 1;
}

static enum exit_status send_batch(struct joiner *joiner)
{
	int64_t *id = &joiner->report->id;
	json_auto_t *result = NULL;
	enum exit_status status =
		source_call(joiner->target, "db.import",
			    json_pack("{so* sO so}", "id", *id ? json_integer(*id) : NULL, "run",
				      joiner->run, "snapshots", joiner->batch),
			    &result);

	*id = json_integer_value(json_object_get(result, "id"));
	joiner->added = !json_is_true(json_object_get(result, "already_stored"));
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
	struct store *store = store_open(piece->origin, STORE_READ, &error);
	enum exit_status status = EXIT_OK;
	bool ok = store != NULL;

	for (int64_t segment = 1;
	     ok && status == EXIT_OK && segment <= piece->report.snapshot->segment; segment++) {
		struct snapshot *snapshot = snapshot_new();

		ok = store_read_snapshot(store, piece->report.id, segment, snapshot, &error);
		/* Snapshots are missing where the disk was full for a while. */
		if (ok && snapshot->segment == segment) {
			ok = piece_continue(piece, snapshot, before, &error);
			status = ok ? add_snapshot(joiner, snapshot) : status;
		}
		snapshot_free(snapshot);
	}
	store_close(store);
	return ok ? status : complain(EXIT_TROUBLE, "%s", error.text);
}

enum exit_status shards_store(const struct sharded_point *point, struct run_report *report,
			      struct source *target, bool *added)
{
	json_auto_t *run = import_form_run(report);
	struct joiner joiner = { target, report, run, json_array(), text_size(run), false };
	struct snapshot *before = snapshot_blank(run_settings(&point->options));
	enum exit_status status = EXIT_OK;
	const struct piece *piece;

	while (status == EXIT_OK && (piece = piece_after(point, before->segment))) {
		struct snapshot *after = snapshot_copy(piece->report.snapshot);

		status = copy_piece(&joiner, piece, before);
		snapshot_continue(after, before); /* as in point_join(), which checked it */
		snapshot_free(before);
		before = after;
	}
	if (status == EXIT_OK) {
		status = send_batch(&joiner);
	}
	*added = joiner.added;
	snapshot_free(before);
	json_decref(joiner.batch);
	return status;
}
