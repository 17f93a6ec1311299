#include "daemon/study/sweep_job.h"

#include <stdlib.h>

#include "config/limit_syntax.h"
#include "daemon/common/forms.h"

const char *sweep_job_value(const struct sweep_job *job, size_t index, size_t axis)
{
	const struct sweep_point point = job->sweep->points[index];

	return point.idle >> axis & 1 ? NULL : sweep_value(&job->axes, point.number, axis);
}

/* `wanted` has a bit for each axis. */
static struct phrase describe(const struct sweep_axes *axes, size_t point, unsigned wanted)
{
	struct phrase phrase = { "" };

	for (size_t axis = 0; axis < axes->grid.axis_count; axis++) {
		if (wanted >> axis & 1) {
			phrase_add(&phrase, "%s%s %s", *phrase.text ? ", " : "", axes->names[axis],
				   sweep_value(axes, point, axis));
		}
	}
	return phrase;
}

struct phrase sweep_job_describe(const struct sweep_job *job, size_t index, size_t axis_count)
{
	const struct sweep_point point = job->sweep->points[index];

	return describe(&job->axes, point.number, ((1U << axis_count) - 1) & ~point.idle);
}

/* Returns false. */
static bool name_point(const struct sweep_axes *axes, size_t point, struct error *error)
{
	return axes->grid.axis_count &&
	       error_prefix(error, "at %s: ", describe(axes, point, ~0U).text);
}

static struct phrase setting(const json_t *layer, const char *name)
{
	return phrase_of("%s %s", name, scalar(json_object_get(layer, name)).text);
}

/*
 * Takes out of a point's layer what has no effect there, and returns its idle axes. `refusals`
 * gets, for each option and value, why it had none at first, or null once it has had one.
 */
static unsigned set_aside(struct sweep_job *job, size_t point, const struct bench *bench,
			  json_t *layer, json_t *refusals)
{
	const struct option_context context = bench_context(bench, RUN_CLOCK_FAST);
	json_auto_t *reasons = options_without_effect(layer, &context);
	struct error refusal;
	unsigned idle = 0;
	const char *name;
	json_t *value;

	json_object_foreach (reasons, name, value) {
		if (!json_object_get(refusals, setting(layer, name).text)) {
			fail(&refusal, "%s", json_string_value(value));
			name_point(&job->axes, point, &refusal);
			json_object_set_new_nocheck(refusals, setting(layer, name).text,
						    json_string_nocheck(refusal.text));
		}
		json_object_set(job->ignored, name, json_object_get(layer, name));
		json_object_set_new(layer, name, json_null());
	}
	json_object_foreach (layer, name, value) {
		if (!json_is_null(value)) {
			json_object_set_new_nocheck(refusals, setting(layer, name).text,
						    json_null());
		}
	}
	for (size_t axis = 0; axis < job->axes.grid.axis_count; axis++) {
		idle |= (unsigned)layer_gives(reasons, job->axes.names[axis]) << axis;
		json_object_del(job->ignored, job->axes.names[axis]);
	}
	return idle;
}

static bool check_refusals(json_t *refusals, struct error *error)
{
	const char *name;
	json_t *refusal;

	json_object_foreach (refusals, name, refusal) {
		if (json_is_string(refusal)) {
			return fail(error, "%s", json_string_value(refusal));
		}
	}
	return true;
}

static bool add_point(struct sweep_job *job, struct sweep_point point,
		      const struct run_options *request, struct error *error)
{
	char *key = form_dump_new(options_to_json(request));
	const struct sweep_point *twin = sweep_add_point(job->sweep, point, request, key);

	free(key);
	return !twin || fail(error, "the points \"%s\" and \"%s\" would be the same run",
			     describe(&job->axes, twin->number, ~0U).text,
			     describe(&job->axes, point.number, ~0U).text);
}

static bool check_limits(const struct sweep_job *job, struct error *error)
{
	const struct study *study = &job->sweep->study;
	size_t with_reference = 0;

	for (size_t i = 0; i < study->run_count; i++) {
		with_reference += has_reference(&study->runs[i].request);
	}
	for (size_t i = 0; i < job->limits.count; i++) {
		const struct limit *limit = &job->limits.items[i];
		const char *key = limit->is_min ? "min" : "max";

		if (limit->id != FIGURE_LOSS) {
			return fail_key(error, key, "a sweep has no %s; it is what a search finds",
					figure_name(limit->id));
		}
		if (with_reference < 2) {
			return fail_key(
				error, key,
				"a loss needs a sweep of the forward link's level, at level "
				"symbols or with reference");
		}
	}
	return true;
}

bool sweep_job_init(struct sweep_job *job, struct bench *bench, const json_t *layer,
		    const json_t *axes, enum run_clock clock, struct error *error)
{
	json_auto_t *shared = json_deep_copy(layer);

	*job = (struct sweep_job){ .ignored = json_object() };
	if (!sweep_axes_read(axes, &job->axes, error) ||
	    !limits_lift(shared, &job->limits, error)) {
		return false;
	}
	json_auto_t *refusals = json_object();
	bool ok = true;

	job->sweep = sweep_new(job->axes.grid);
	for (size_t number = 0; ok && number < grid_points(&job->axes.grid); number++) {
		json_auto_t *own = sweep_layer(&job->axes, number, shared);
		const struct sweep_point point = { number,
						   set_aside(job, number, bench, own, refusals) };
		struct run_options request;

		ok = bench_resolve(bench, own, clock, &request, error)
			     ? add_point(job, point, &request, error)
			     : name_point(&job->axes, number, error);
	}
	return ok && check_refusals(refusals, error) && check_limits(job, error);
}

void sweep_job_release(struct sweep_job *job)
{
	if (job->sweep) {
		sweep_free(job->sweep);
	}
	json_decref(job->ignored);
}
