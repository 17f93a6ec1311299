#include "daemon/cli/stored/merge.h"

#include <stdio.h>

#include "daemon/cli/stored/shard_files.h"
#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/listing.h"

#define MOST_NAMED 12

struct merger {
	struct source target;
	struct listing listing;
	json_t *stored; /* the complete runs of the sweep's group, by UUID */
	size_t added;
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

static enum exit_status merge_set(struct merger *merger, const struct shard_set *set)
{
	enum exit_status status = EXIT_OK;

	for (size_t i = 0; status == EXIT_OK && i < set->places.count;
	     i += shard_set_sweep_length(set, i)) {
		status = merge_sweep(merger, &set->points[i], shard_set_sweep_length(set, i));
	}
	listing_finish(&merger->listing);
	if (merger->listing.style != LISTING_JSON && merger->listing.count) {
		printf("\nRuns added: %zu. Already there: %zu.\n", merger->added,
		       merger->listing.count - merger->added);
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
	return set->places.count ||
	       fail(error, "no shards found: db merge adds up what 'tbsc sweep --shard' stored");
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
		status = merge_set(&merger, &set);
		json_decref(merger.stored);
		source_close(&merger.target);
	}
	shard_set_release(&set);
	return status;
}
