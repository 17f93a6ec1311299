#include "daemon/study/study_request.h"

#include "config/shard.h"
#include "config/sweep.h"

static bool read_kind(struct study_request *request, struct error *error)
{
	size_t given = 0;

	for (enum study_kind kind = STUDY_SWEEP; kind < STUDY_KIND_COUNT; kind++) {
		if (json_object_get(request->params, study_kind_names[kind])) {
			request->kind = kind;
			given++;
		}
	}
	return given == 1 || fail(error, "give one of sweep, search, conform, compare and plan");
}

static bool read_sweep_params(struct study_request *request, struct error *error)
{
	const json_t *shard = json_object_get(request->params, "shard");
	const json_t *fresh = json_object_get(request->params, "fresh");

	if ((shard || fresh) && request->kind != STUDY_SWEEP) {
		return fail_key(error, shard ? "shard" : "fresh", "only a sweep takes it");
	}
	if (fresh && !json_is_boolean(fresh)) {
		return fail_key(error, "fresh", "expected true or false");
	}
	request->fresh = json_is_true(fresh);
	return !shard ||
	       shard_parse(json_is_string(shard) ? json_string_value(shard) : "", &request->shard,
			   error) ||
	       blame(error, "shard");
}

/* Lays `options` over each test, and gives it its line in the client's file. */
static bool cover_tests(struct study_request *request, struct error *error)
{
	const json_t *source = json_object_get(request->params, "source");
	json_auto_t *over = json_object();

	if (!layer_from_json(json_object_get(request->params, "options"), over, error)) {
		return false;
	}
	request->file = json_string_value(json_object_get(source, "file"));
	for (size_t i = 0; i < request->plan.count; i++) {
		struct plan_test *test = &request->plan.tests[i];

		layer_yield(test->axes, over);
		layer_cover(test->layer, over);
		test->line = (unsigned)json_integer_value(
			json_array_get(json_object_get(source, "lines"), i));
	}
	return true;
}

bool study_request_read(struct study_request *request, json_t *params, struct error *error)
{
	*request = (struct study_request){ .params = json_incref(params) };
	return read_kind(request, error) && read_sweep_params(request, error) &&
	       plan_from_json(&request->plan, request->kind,
			      json_object_get(params, study_kind_names[request->kind]), error) &&
	       cover_tests(request, error);
}

void study_request_release(struct study_request *request)
{
	plan_release(&request->plan);
	json_decref(request->params);
	*request = (struct study_request){ 0 };
}

bool study_request_blame(const struct study_request *request, size_t test, struct error *error)
{
	if (request->kind == STUDY_PLAN) {
		error_prefix(error, "%s: ", request->plan.tests[test].name);
	}
	return request->file &&
	       error_prefix(error, "%s:%u: ", request->file, request->plan.tests[test].line);
}
