#include "engines/study/shard_set.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engines/study/shard.h"
#include "engines/study/sum.h"

static struct sharded_point *point_of(struct shard_set *set, const struct run_options *options,
				      unsigned model, const char *whole_text)
{
	const struct run_part *part = &options->part;
	const size_t count = set->places.count;
	const size_t size = strlen(whole_text) + sizeof(options->labels.group) + 64;
	char *key = allocate(size);

	snprintf(key, size, "%u %u %s", part->shards, part->points, options->labels.group);
	const size_t sweep = catalogue_number(&set->sweeps, key);

	snprintf(key, size, "%zu %u %u %s", sweep, model, part->point, whole_text);
	const size_t place = catalogue_number(&set->places, key);

	free(key);
	if (place == count) {
		if (!(place & (place - 1))) {
			set->points =
				reallocate(set->points, (2 * place + 1) * sizeof(*set->points));
		}
		set->points[place] = (struct sharded_point){
			part_whole(options),
			copy_text(whole_text),
			model,
			*part,
			sweep,
			.pieces = allocate(part->shards * sizeof(struct piece))
		};
	}
	return &set->points[place];
}

void shard_set_add(struct shard_set *set, const struct run_report *report,
		   const struct run_options *options, const char *whole_text, const char *origin)
{
	const struct segment_range range = part_segments(&options->part);
	struct piece *piece =
		&point_of(set, options, report->model, whole_text)->pieces[options->part.shard - 1];

	if (report->status == RUN_COMPLETE && report->snapshot->segment == range.count &&
	    report->started_ms > piece->report.started_ms) {
		run_report_release(&piece->report);
		*piece = (struct piece){ .origin = origin, .first_segment = range.first };
		run_report_copy(&piece->report, report);
	}
}

static bool piece_is_missing(const struct sharded_point *point, unsigned shard)
{
	struct run_part part = point->part;

	part.shard = shard;
	return part_segments(&part).count && !point->pieces[shard - 1].report.id;
}

static int compare_points(const void *first, const void *second)
{
	const struct sharded_point *a = first;
	const struct sharded_point *b = second;

	return a->sweep != b->sweep ? (a->sweep > b->sweep) - (a->sweep < b->sweep)
				    : (int)a->part.point - (int)b->part.point;
}

void shard_set_finish(struct shard_set *set)
{
	for (size_t i = 0; i < set->places.count; i++) {
		for (unsigned shard = 1; shard <= set->points[i].part.shards; shard++) {
			set->points[i].missing += piece_is_missing(&set->points[i], shard);
		}
	}
	if (set->points) {
		qsort(set->points, set->places.count, sizeof(*set->points), compare_points);
	}
}

size_t shard_set_sweep_length(const struct shard_set *set, size_t first)
{
	size_t end = first;

	while (end < set->places.count && set->points[end].sweep == set->points[first].sweep) {
		end++;
	}
	return end - first;
}

void shard_set_release(struct shard_set *set)
{
	for (size_t i = 0; i < set->places.count; i++) {
		for (size_t k = 0; k < set->points[i].part.shards; k++) {
			run_report_release(&set->points[i].pieces[k].report);
		}
		free(set->points[i].pieces);
		free(set->points[i].options_text);
	}
	free(set->points);
	catalogue_release(&set->places);
	catalogue_release(&set->sweeps);
}

/*
 * Of a point that was never seen, even the length is unknown. It is taken to be that of the first
 * point seen, which matters only where some shards have no segments. Where shards disagree about a
 * point, those that are the fewest short of a whole are taken to be right.
 */
bool sweep_lacks_shard(const struct sharded_point *points, size_t count, unsigned shard)
{
	const struct sharded_point *next = points;
	struct run_part part = points->part;

	part.shard = shard;
	for (part.point = 1; part.point <= part.points; part.point++) {
		const struct sharded_point *first = next;
		const struct sharded_point *nearest = NULL;

		for (; next < points + count && next->part.point == part.point; next++) {
			if (next->missing && (!nearest || next->missing < nearest->missing)) {
				nearest = next;
			}
		}
		if (next == first ? part_segments(&part).count > 0
				  : nearest && piece_is_missing(nearest, shard)) {
			return true;
		}
	}
	return false;
}

const struct piece *piece_after(const struct sharded_point *point, int64_t segments)
{
	for (unsigned i = 0; i < point->part.shards; i++) {
		if (point->pieces[i].report.id && point->pieces[i].first_segment == segments) {
			return &point->pieces[i];
		}
	}
	return NULL;
}

bool piece_continue(const struct piece *piece, struct snapshot *snapshot,
		    const struct snapshot *before, struct error *error)
{
	return snapshot_continue(snapshot, before) ||
	       fail(error, "%s: run %lld has other counters than this release of tbsc",
		    piece->origin, (long long)piece->report.id);
}

static bool add_piece(struct run_report *report, const struct piece *piece, struct error *error)
{
	const struct run_report *next = &piece->report;
	struct snapshot *before = report->snapshot;

	report->snapshot = snapshot_copy(next->snapshot);
	bool ok = piece_continue(piece, report->snapshot, before, error);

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

bool point_join(const struct sharded_point *point, struct snapshot *blank,
		struct run_report *report, struct error *error)
{
	const struct piece *piece;
	bool ok = true;

	run_report_copy(report, &piece_after(point, 0)->report);
	report->id = 0;
	snapshot_free(report->snapshot);
	report->snapshot = blank;
	free(report->options);
	report->options = copy_text(point->options_text);
	while (ok && (piece = piece_after(point, report->snapshot->segment))) {
		ok = add_piece(report, piece, error);
	}
	return ok;
}
