#include "daemon/study/task.h"

#include "config/labels.h"
#include "daemon/study/compare_job.h"

/* For a test that has no run to take them from. */
static bool read_labels(struct task *task, const struct bench *bench, struct error *error)
{
	const json_t *layers[] = { bench->defaults, task->test->layer };
	json_auto_t *labels = json_object();
	struct run_options options;

	for (size_t i = 0; i < ARRAY_SIZE(layers); i++) {
		json_auto_t *own = json_pack("{sO* sO*}", "tag", json_object_get(layers[i], "tag"),
					     "group", json_object_get(layers[i], "group"));

		layer_cover(labels, own);
	}
	if (!options_from_stored(labels, &options, error)) {
		return false;
	}
	task->labels = options.labels;
	return true;
}

static void take_study(struct task *task, struct study *study, const struct run_options *first)
{
	task->study = study;
	task->labels = first->labels;
	task->seed = first->seed;
}

bool task_open(struct task *task, const struct plan_test *test, bool in_plan, struct bench *bench,
	       struct error *error)
{
	const enum run_clock clock = in_plan && !bench->local ? RUN_CLOCK_REAL : RUN_CLOCK_FAST;

	*task = (struct task){ .test = test, .in_plan = in_plan, .local = bench->local };
	switch (test->kind) {
	case STUDY_CONFORM:
		return suite_open(&task->suite, test->asked, test->layer, bench, error) &&
		       read_labels(task, bench, error);
	case STUDY_COMPARE:
		return compare_check(test->asked, in_plan, error) &&
		       read_labels(task, bench, error);
	case STUDY_SEARCH:
		task->search = search_open(bench, test->layer, &test->search, error);
		if (task->search) {
			take_study(task, &task->search->study, &task->search->options);
		}
		return task->search;
	default:
		if (sweep_job_init(&task->sweep, bench, test->layer, test->axes, clock, error)) {
			struct study *study = &task->sweep.sweep->study;

			take_study(task, study, &study->runs->request);
		}
		return task->study;
	}
}

void task_close(struct task *task)
{
	sweep_job_release(&task->sweep);
	search_free(task->search);
	suite_release(&task->suite);
	*task = (struct task){ 0 };
}

bool task_cut(struct task *task, const struct bench *bench, struct run_part shard,
	      struct error *error)
{
	for (size_t i = 0; i < task->study->run_count; i++) {
		const struct run_options *request = &task->study->runs[i].request;

		if (request->seed == bench->seed) {
			return fail_key(error, "shard",
					"needs --seed, so that all shards draw the same noise");
		}
		if (bench_starts_now(bench, request)) {
			return fail_key(error, "shard",
					"needs --start-frame on the real clock, so that all shards "
					"number the frames alike");
		}
	}
	return sweep_cut(task->sweep.sweep, shard, error) || blame(error, "shard");
}

const struct want *task_want(const struct task *task, const struct bench *bench)
{
	const struct study *study = task->study;

	if (!study) {
		return task->test->kind == STUDY_CONFORM ? &bench->wants[task->suite.want] : NULL;
	}
	if (task->search) {
		return bench_want_of(bench, &task->search->options);
	}
	return study->run_count && !json_object_get(task->test->axes, "peer")
		       ? bench_want_of(bench, &study->runs->request)
		       : NULL;
}

json_t *task_options(const struct task *task, const char *group)
{
	const struct plan_test *test = task->test;
	json_t *options = task->study ? json_deep_copy(test->layer) : json_object();

	json_object_update_new(options, json_deep_copy(test->axes));
	if (test->kind != STUDY_RUN && test->kind != STUDY_SWEEP) {
		json_object_update_missing_new(options, json_deep_copy(test->asked));
	}
	if (task->study && !json_object_get(test->axes, "seed")) {
		json_object_set_new(options, "seed", json_integer((json_int_t)task->seed));
	}
	/* Or its findings would pass for those of a real mobile with that ESN. */
	if (task->local) {
		json_object_set_new(options, "local", json_true());
	}
	json_object_set_new(options, "tag", labels_form_tags(&task->labels));
	if (*task->labels.group || *group) {
		json_object_set_new(options, "group",
				    json_string(*task->labels.group ? task->labels.group : group));
	}
	return options;
}

json_t *task_outline(const struct task *task)
{
	const struct sweep *sweep = task->sweep.sweep;
	json_t *points = sweep ? json_array() : NULL;

	if (!sweep) {
		return json_pack("{so*}", "options",
				 task->search ? options_to_json(&task->search->options) : NULL);
	}
	for (size_t i = 0; i < sweep->study.run_count; i++) {
		json_array_append_new(points, json_pack("{sI si}", "number",
							(json_int_t)sweep->points[i].number, "idle",
							sweep->points[i].idle));
	}
	return json_pack("{so so so}", "axes", json_deep_copy(task->test->axes), "points", points,
			 "ignored", json_deep_copy(task->sweep.ignored));
}

bool task_conclude(const struct task *task, struct store *store, struct study_report *report,
		   struct error *error)
{
	switch (task->test->kind) {
	case STUDY_COMPARE:
		return store ? compare_conclude(task->test->asked, store, report, error)
			     : fail(error, "there are no stored runs to compare; give --db FILE");
	case STUDY_CONFORM:
		suite_conclude(&task->suite, report);
		return true;
	case STUDY_SEARCH:
		search_conclude(task->search, report);
		return true;
	default:
		sweep_job_conclude(&task->sweep, task->in_plan, report);
		return true;
	}
}
