/* db merge: copying other histories, and adding up the shards of sweeps that they hold. */
#include "daemon/cli/stored/upkeep.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/copy.h"
#include "daemon/cli/text/listing.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/import.h"
#include "engines/base/siphash.h"
#include "engines/run/snapshots.h"
#include "engines/study/shard.h"
#include "engines/study/shard_set.h"
#include "engines/study/sum.h"

#define MOST_NAMED 12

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

/* `path` outlives the set. */
static bool shards_read(struct shard_set *set, const char *path, struct error *error)
{
	struct shard_reader reader = { set, path, true, error };
	struct store *store = store_open(path, STORE_READ, error);
	bool read =
		store && store_read(store, &(struct store_query){ 0 }, take_run, &reader, error);

	store_close(store);
	return read && reader.ok;
}

/* Without the options that came after the release which made the shards. The caller frees it. */
static char *options_as_made(const struct sharded_point *point, const char *options)
{
	json_auto_t *made = json_loads(piece_after(point, 0)->report.options, 0, NULL);
	json_t *kept = json_loads(options, 0, NULL);
	const char *name;
	json_t *value;
	void *next;

	json_object_foreach_safe(kept, next, name, value)
	{
		if (!json_object_get(made, name)) {
			json_object_del(kept, name);
		}
	}
	return form_dump_new(kept);
}

/* As point_join(). The UUID follows from the options and counters, so each merge gives the same. */
static bool shards_join(const struct sharded_point *point, struct run_report *report,
			struct error *error)
{
	const bool ok =
		point_join(point, snapshot_blank(run_settings(&point->options)), report, error);
	char *options = options_as_made(point, report->options);
	uint64_t hash[2] = { report->model, 0 };

	for (size_t half = 0; half < 2; half++) {
		hash[half] = siphash(hash, (const uint8_t *)options, strlen(options));
		for (size_t i = 0; i < report->snapshot->counter_count; i++) {
			hash[half] ^= report->snapshot->counters[i].value;
			hash[half] = siphash(hash, (const uint8_t *)"", 0);
		}
	}
	format_uuid(report->uuid, 8, hash[0], hash[1]);
	free(options);
	return ok;
}

static size_t text_size(const json_t *value)
{
	return json_dumpb(value, NULL, 0, JSON_COMPACT) + 1;
}

static enum exit_status send_batch(struct joiner *joiner)
{
	int64_t *id = &joiner->report->id;
	struct error error;
	json_auto_t *result = NULL;
	enum exit_status status =
		source_call(joiner->target, "db.import",
			    json_pack("{so* sO so}", "id", *id ? json_integer(*id) : NULL, "run",
				      joiner->run, "snapshots", joiner->batch),
			    &result);

	const struct unpacker answer = unpack_start(result, &error);

	*id = result ? unpack_count(answer, "id") : 0;
	joiner->added =
		!unpack_has(answer, "already_stored") || !unpack_boolean(answer, "already_stored");
	joiner->batch = json_array();
	joiner->size = text_size(joiner->run);
	return exit_worst(status, complain_of_answer(answer));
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

/* Gives that run an id, and stores it with every snapshot. Tells the user of a failure. */
static enum exit_status shards_store(const struct sharded_point *point, struct run_report *report,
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

struct merger {
	struct source target;
	struct listing listing;
	json_t *stored; /* the complete runs of the sweep's group, by UUID */
	size_t added;
	struct copied copied;
};

static bool note_stored(json_t *run, void *stored)
{
	json_object_set(stored, json_string_value(json_object_get(run, "uuid")), run);
	return true;
}

static enum exit_status add_point(struct merger *merger, const struct sharded_point *point,
				  struct run_report *report)
{
	bool added;
	enum exit_status status = shards_store(point, report, &merger->target, &added);
	json_t *run;

	if (status == EXIT_OK) {
		status = source_get(&merger->target, report->id, &run);
	}
	if (status == EXIT_OK) {
		json_object_set_new(merger->stored, report->uuid, run);
		merger->added += added;
	}
	return status;
}

static enum exit_status merge_point(struct merger *merger, const struct sharded_point *point)
{
	enum exit_status status = EXIT_OK;
	struct run_report report;
	struct error error;

	if (!shards_join(point, &report, &error)) {
		status = complain(EXIT_TROUBLE, "%s", error.text);
	} else if (!json_object_get(merger->stored, report.uuid)) {
		status = add_point(merger, point, &report);
	}
	if (status == EXIT_OK) {
		listing_add(&merger->listing, json_object_get(merger->stored, report.uuid));
	}
	run_report_release(&report);
	return status;
}

static enum exit_status merge_sweep(struct merger *merger, const struct sharded_point *points,
				    size_t count)
{
	const char *group = points->options.labels.group;
	json_auto_t *filter =
		json_pack("{ss ss*}", "status", "complete", "group", *group ? group : NULL);

	json_object_clear(merger->stored);
	enum exit_status status =
		source_walk(&merger->target, filter, INT64_MAX, note_stored, merger->stored);

	for (size_t i = 0; status == EXIT_OK && i < count; i++) {
		status = points[i].missing ? EXIT_OK : merge_point(merger, &points[i]);
	}
	return status;
}

static enum exit_status name_missing(const struct sharded_point *points, size_t count)
{
	struct phrase list = { "" };
	size_t missing = 0;

	for (unsigned shard = 1; shard <= points->part.shards; shard++) {
		if (sweep_lacks_shard(points, count, shard) && missing++ < MOST_NAMED) {
			phrase_add(&list, "%s%u/%u", *list.text ? ", " : "", shard,
				   points->part.shards);
		}
	}
	if (missing > MOST_NAMED) {
		phrase_add(&list, " and %zu more", missing - MOST_NAMED);
	}
	if (!missing) {
		return EXIT_OK;
	}
	return complain(EXIT_TROUBLE,
			"%s %s of %s (seed %llu, model %u) %s missing or unfinished; the points "
			"that need %s are left out",
			missing > 1 ? "shards" : "shard", list.text, points->options.labels.group,
			(unsigned long long)points->options.seed, points->model,
			missing > 1 ? "are" : "is", missing > 1 ? "them" : "it");
}

static void print_counts(const struct merger *merger)
{
	const struct copied *copied = &merger->copied;

	printf("%sRuns added: %" PRId64 ". Already there: %" PRId64 ".\n",
	       merger->listing.count ? "\n" : "", copied->runs + (int64_t)merger->added,
	       copied->known_runs + (int64_t)(merger->listing.count - merger->added));
	if (copied->studies || copied->known_studies) {
		printf("Studies added: %" PRId64 ". Already there: %" PRId64 ".\n", copied->studies,
		       copied->known_studies);
	}
}

static enum exit_status merge_set(struct merger *merger, const struct shard_set *set)
{
	enum exit_status status = EXIT_OK;

	for (size_t i = 0; status == EXIT_OK && i < set->places.count;
	     i += shard_set_sweep_length(set, i)) {
		status = merge_sweep(merger, &set->points[i], shard_set_sweep_length(set, i));
	}
	listing_finish(&merger->listing);
	if (merger->listing.style != LISTING_JSON) {
		print_counts(merger);
	}
	for (size_t i = 0; i < set->places.count; i += shard_set_sweep_length(set, i)) {
		status = exit_worst(status,
				    name_missing(&set->points[i], shard_set_sweep_length(set, i)));
	}
	return exit_worst(status, merger->listing.outcome);
}

static bool read_shards(struct shard_set *set, const struct invocation *invocation,
			struct error *error)
{
	for (size_t i = 1; i < invocation->word_count; i++) {
		if (!shards_read(set, invocation->words[i], error)) {
			return false;
		}
	}
	shard_set_finish(set);
	return true;
}

enum exit_status db_merge(const struct invocation *invocation)
{
	struct merger merger = { .listing.style =
					 invocation->json ? LISTING_JSON : LISTING_HISTORY };
	struct shard_set set = { 0 };
	struct error error;
	enum exit_status status = read_shards(&set, invocation, &error)
					  ? source_open_writer(&merger.target, invocation)
					  : complain(EXIT_USAGE, "%s", error.text);

	if (status == EXIT_OK) {
		merger.target.client.patient = true;
		merger.stored = json_object();
		for (size_t i = 1; status == EXIT_OK && i < invocation->word_count; i++) {
			status = copy_history(invocation->words[i], &merger.target,
					      invocation->json, &merger.copied);
		}
		status = status == EXIT_OK ? merge_set(&merger, &set) : status;
		json_decref(merger.stored);
		source_close(&merger.target);
	}
	shard_set_release(&set);
	return status;
}
