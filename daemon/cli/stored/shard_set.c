#include "daemon/cli/stored/shard_set.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "config/shard.h"
#include "daemon/common/forms.h"
#include "storage/store.h"

struct reading {
	struct shard_set *set;
	const char *path;
	bool ok;
	struct error *error;
};

/* The number that `names` has for a key, which it takes over. A new key gets the next. */
static size_t number_of(json_t *names, json_t *key)
{
	char *text = form_dump(key);

	if (!json_object_get(names, text)) {
		json_object_set_new(names, text, json_integer((json_int_t)json_object_size(names)));
	}
	size_t number = (size_t)json_integer_value(json_object_get(names, text));

	free(text);
	json_decref(key);
	return number;
}

static struct sharded_point *point_of(struct shard_set *set, struct run_options options,
				      unsigned model)
{
	struct run_part part = options.part;

	part_restore(&options);
	options.threads = 0;

	size_t sweep = number_of(set->sweeps, json_pack("[siii]", options.labels.group, model,
							part.shards, part.points));
	size_t place =
		number_of(set->point_places, json_pack("[Iio]", (json_int_t)sweep, part.point,
						       options_to_json(&options)));

	if (place == set->count) {
		if (!(place & (place - 1))) {
			set->points =
				reallocate(set->points, (2 * place + 1) * sizeof(*set->points));
		}
		set->points[set->count++] =
			(struct sharded_point){ options, model, part, sweep,
						allocate(part.shards * sizeof(struct piece)) };
	}
	return &set->points[place];
}

static bool read_options(const struct run_report *report, struct run_options *options,
			 struct error *error)
{
	json_t *layer = json_loads(report->options, 0, NULL);
	int64_t frames;
	bool ok = options_resolve(layer, &(struct option_context){ 0 }, options, &frames, error);

	json_decref(layer);
	return ok;
}

static void take_run(const struct run_report *report, void *context)
{
	struct reading *reading = context;
	struct run_options options;
	struct error cause;

	if (!reading->ok || !report->options || !strstr(report->options, "\"part\":\"shard ")) {
		return;
	}
	if (!read_options(report, &options, &cause)) {
		reading->ok = fail(reading->error, "%s: run %lld, from tbsc %s: %s", reading->path,
				   (long long)report->id, report->version, cause.text);
		return;
	}
	if (!options.part.shard) {
		return;
	}
	struct segment_range range = part_segments(&options.part);
	struct piece *piece =
		&point_of(reading->set, options, report->model)->pieces[options.part.shard - 1];

	if (report->status == RUN_COMPLETE && report->snapshot->segment == range.count &&
	    report->started_ms > piece->report.started_ms) {
		run_report_release(&piece->report);
		*piece = (struct piece){ .path = reading->path, .first_segment = range.first };
		run_report_copy(&piece->report, report);
	}
}

bool shard_set_read(struct shard_set *set, const char *path, struct error *error)
{
	struct reading reading = { set, path, true, error };
	struct store *store = store_open(path, STORE_READ, error);

	if (!store) {
		return false;
	}
	if (!set->sweeps) {
		set->sweeps = json_object();
		set->point_places = json_object();
	}
	bool read = store_read(store, &(struct store_query){ 0 }, take_run, &reading, error);

	store_close(store);
	return read && reading.ok;
}

static int compare_points(const void *first, const void *second)
{
	const struct sharded_point *a = first;
	const struct sharded_point *b = second;

	return a->sweep != b->sweep ? (a->sweep > b->sweep) - (a->sweep < b->sweep)
				    : (int)a->part.point - (int)b->part.point;
}

void shard_set_sort(struct shard_set *set)
{
	if (set->count) {
		qsort(set->points, set->count, sizeof(*set->points), compare_points);
	}
}

void shard_set_release(struct shard_set *set)
{
	for (size_t i = 0; i < set->count; i++) {
		for (size_t k = 0; k < set->points[i].part.shards; k++) {
			run_report_release(&set->points[i].pieces[k].report);
		}
		free(set->points[i].pieces);
	}
	free(set->points);
	json_decref(set->point_places);
	json_decref(set->sweeps);
}

bool piece_is_missing(const struct sharded_point *point, unsigned shard)
{
	struct run_part part = point->part;

	part.shard = shard;
	return part_segments(&part).count && !point->pieces[shard - 1].report.id;
}
