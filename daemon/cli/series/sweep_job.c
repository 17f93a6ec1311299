#include "daemon/cli/series/sweep_job.h"

#include <stdio.h>
#include <stdlib.h>

#include "config/shard.h"
#include "daemon/cli/series/series.h"
#include "daemon/common/forms.h"

struct phrase sweep_job_describe(const struct sweep_job *job, size_t index, size_t axis_count)
{
	struct phrase phrase = { "" };

	for (size_t axis = 0; axis < axis_count; axis++) {
		phrase_add(&phrase, "%s%s %s", axis ? ", " : "", job->grid.names[axis],
			   sweep_value(&job->grid, job->points[index], axis));
	}
	return phrase;
}

static struct phrase describe(const struct sweep_job *job, size_t index)
{
	return sweep_job_describe(job, index, job->grid.axis_count);
}

/* `seen` has the place of each earlier point under its options. */
static bool check_new(const struct sweep_job *job, size_t index, json_t *seen, struct error *error)
{
	json_t *options = options_to_json(&job->requests[index]);
	char *key = form_dump(options);
	const json_t *twin = json_object_get(seen, key);
	bool is_new = !twin || fail(error, "the points \"%s\" and \"%s\" would be the same run",
				    describe(job, (size_t)json_integer_value(twin)).text,
				    describe(job, index).text);

	json_object_set_new(seen, key, json_integer((json_int_t)index));
	free(key);
	json_decref(options);
	return is_new;
}

static bool resolve_point(struct sweep_job *job, size_t index, struct runner *runner,
			  const json_t *layer, enum run_clock clock, struct error *error)
{
	json_t *point = sweep_layer(&job->grid, index, layer);
	struct error cause;
	bool resolved = runner_resolve(runner, point, clock, &job->requests[index], &cause);

	json_decref(point);
	job->points[index] = index;
	if (!resolved && job->grid.axis_count) {
		return fail(error, "at %s: %s", describe(job, index).text, cause.text);
	}
	return resolved || fail(error, "%s", cause.text);
}

bool sweep_job_init(struct sweep_job *job, struct runner *runner, const json_t *layer,
		    const json_t *axes, enum run_clock clock, struct error *error)
{
	*job = (struct sweep_job){ 0 };
	if (!sweep_grid(axes, &job->grid, error)) {
		return false;
	}
	json_t *seen = json_object();
	bool ok = true;

	job->count = job->grid.point_count;
	job->requests = allocate(job->count * sizeof(*job->requests));
	job->points = allocate(job->count * sizeof(*job->points));
	job->runs = runs_new(job->count);
	for (size_t i = 0; ok && i < job->count; i++) {
		ok = resolve_point(job, i, runner, layer, clock, error) &&
		     check_new(job, i, seen, error);
	}
	json_decref(seen);
	return ok;
}

void sweep_job_release(struct sweep_job *job)
{
	free(job->requests);
	free(job->points);
	json_decref(job->runs);
}

bool sweep_job_cut(struct sweep_job *job, struct run_part shard, struct error *error)
{
	struct error why;

	shard.points = (unsigned)job->count;
	job->count = 0;
	for (shard.point = 1; shard.point <= shard.points; shard.point++) {
		struct run_options options = job->requests[shard.point - 1];

		if (!run_segments_are_independent(&options, &why)) {
			return fail(error, "the segments cannot be measured apart, since %s",
				    why.text);
		}
		if (options.start_frame + options.frames > RUN_MAX_START_FRAME) {
			return fail(error,
				    "the last segment would start past the last start-frame");
		}
		part_cut(&options, shard);
		if (options.frames) {
			job->requests[job->count] = options;
			job->points[job->count++] = shard.point - 1;
		}
	}
	json_decref(job->runs);
	job->runs = runs_new(job->count);
	return true;
}

void sweep_job_set_group(struct sweep_job *job, const char *group)
{
	for (size_t i = 0; i < job->count; i++) {
		request_set_group(&job->requests[i], group);
	}
}
