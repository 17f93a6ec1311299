#include "config/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/json_tree.h"
#include "config/limit_syntax.h"
#include "config/plan_rows.h"
#include "config/sweep.h"
#include "config/yaml_layer.h"

#define MAX_NAME_OCTETS 160

static bool check_keys(const struct yaml_file *file, const struct node *map,
		       const char *const *keys, const char *home_of_options)
{
	struct option_help option;
	int index;

	for (const struct node *item = map->child; item; item = item->next) {
		if (parse_choice(item->key, keys, &index, file->error)) {
			continue;
		}
		fail_unknown(file->error, "key", keys, item->key);
		for (size_t i = 0; option_describe(i, &option); i++) {
			if (same_name(item->key, option.name)) {
				fail(file->error, "a run option goes under %s", home_of_options);
			}
		}
		return yaml_blame(file, item->line, item->key);
	}
	return true;
}

static bool read_name(const struct yaml_file *file, const struct node *node, char **name)
{
	*name = copy_text(node->kind == NODE_TEXT ? node->text : "");
	if (node->kind != NODE_TEXT) {
		return yaml_refuse_kind(file, node, "some text");
	}
	return (**name && strlen(*name) <= MAX_NAME_OCTETS) ||
	       yaml_refuse(file, node->line, node->key, "expected 1 to %d bytes, got %zu",
			   MAX_NAME_OCTETS, strlen(*name));
}

static bool read_search_entry(const struct yaml_file *file, const struct node *item,
			      struct plan_test *test)
{
	const char *closest = closest_name(item->key, search_goal_names);
	int index;

	if (!search_goal_takes(item->key, item->text) ||
	    !parse_choice(item->key, search_goal_names, &index, file->error)) {
		if (closest && !option_set(NULL, item->key, NULL, file->error)) {
			return yaml_refuse(file, item->line, item->key,
					   "unknown key; did you mean \"%s\"?", closest);
		}
		return yaml_read_option(file, item, test->layer, NULL);
	}
	if (item->kind != NODE_TEXT) {
		return yaml_refuse_kind(file, item, "a single value");
	}
	return search_goal_set(&test->search, (size_t)index, item->text, file->error) ||
	       yaml_blame(file, item->line, item->key);
}

static bool read_search(const struct yaml_file *file, const struct node *node,
			struct plan_test *test)
{
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node, "its options, such as {target-fer: 1%}");
	}
	test->search = search_goal_new();
	for (const struct node *item = node->child; item; item = item->next) {
		if (!read_search_entry(file, item, test)) {
			return false;
		}
	}
	return search_goal_check(&test->search, test->layer, file->error) ||
	       yaml_blame(file, node->line, node->key);
}

static void add_defaults(struct plan_test *test, const json_t *defaults)
{
	json_t *layer = json_deep_copy(defaults);

	/* A length that suits the plan's runs would starve a search. */
	if (test->kind == STUDY_SEARCH) {
		json_object_del(layer, "frames");
		json_object_del(layer, "duration");
		if (!isnan(test->search.max_ebnt_db)) {
			limits_take_plain(layer, FIGURE_EBNT);
		}
	}
	layer_yield(layer, test->axes);
	layer_cover(layer, test->layer);
	json_decref(test->layer);
	test->layer = layer;
}

/* Their values are checked where the test is opened. */
static bool read_keys(const struct yaml_file *file, const struct node *node, struct plan_test *test,
		      const char *const *keys)
{
	int index;

	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node, "keys with values");
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (!parse_choice(item->key, keys, &index, file->error)) {
			fail_unknown(file->error, "key", keys, item->key);
			return yaml_blame(file, item->line, item->key);
		}
		if (item->kind == NODE_EMPTY || item->kind == NODE_NULL) {
			return yaml_refuse_kind(file, item, "a value");
		}
		json_auto_t *value = tree_to_json(item);
		char *mobiles = strcmp(keys[index], "peer") == 0 ? option_join(value) : NULL;

		json_object_set_new(test->asked, keys[index],
				    mobiles ? json_string(mobiles) : json_incref(value));
		free(mobiles);
	}
	return true;
}

static bool read_kind(const struct yaml_file *file, const struct node *work, struct plan_test *test)
{
	static const char *const suite_keys[] = { "service", "case", "peer", NULL };
	static const char *const compare_keys[] = { "a",     "b",      "target-fer", "max-shift",
						    "rates", "filter", NULL };

	switch (test->kind) {
	case STUDY_CONFORM:
	case STUDY_COMPARE:
		test->asked = json_object();
		return read_keys(file, work, test,
				 test->kind == STUDY_CONFORM ? suite_keys : compare_keys);
	case STUDY_SEARCH:
		test->asked = tree_to_json(work);
		return read_search(file, work, test);
	default:
		return yaml_read_layer(file, work, test->layer,
				       test->kind == STUDY_SWEEP ? test->axes : NULL);
	}
}

static bool read_work(const struct yaml_file *file, const struct node *node, struct plan_test *test)
{
	const struct node *work = NULL;

	for (enum study_kind kind = 0; kind < STUDY_PLAN; kind++) {
		const struct node *found = node_entry(node, study_kind_names[kind]);

		if (found && work) {
			return yaml_refuse(
				file, found->line, found->key,
				"a test has only one of run, sweep, search, conform and compare");
		}
		if (found) {
			work = found;
			test->kind = kind;
		}
	}
	if (!work) {
		return yaml_refuse(file, node->line, test->name,
				   "the test needs one of run, sweep, search, conform and compare");
	}
	return read_kind(file, work, test);
}

/* A range of a few characters is up to a thousand values, so this cannot wait for the last test. */
static bool count_points(const struct yaml_file *file, const struct plan_test *test,
			 struct plan_file *plan)
{
	struct sweep_axes axes;

	if (!sweep_axes_read(test->axes, &axes, file->error)) {
		return yaml_blame(file, test->line, test->name);
	}
	plan->points += grid_points(&axes.grid);
	return plan->points <= PLAN_MAX_POINTS ||
	       yaml_refuse(file, test->line, test->name, "a plan has at most %d points in all",
			   PLAN_MAX_POINTS);
}

static bool read_test(const struct yaml_file *file, const struct node *node, struct plan_file *plan)
{
	static const char *const keys[] = { "name",    "run",	  "sweep", "search",
					    "conform", "compare", "rows",  NULL };

	if (plan->count == PLAN_MAX_TESTS) {
		return yaml_refuse(file, node->line, "tests", "expected at most %d",
				   PLAN_MAX_TESTS);
	}
	if (node->kind != NODE_MAP) {
		return yaml_refuse(file, node->line, "tests",
				   "expected a test, such as {name: Clean, run: {}}, got %s",
				   node_description(node));
	}
	struct plan_test *test = &plan->tests[plan->count++];
	const struct node *name = node_entry(node, "name");

	*test = (struct plan_test){ .line = node->line,
				    .layer = json_object(),
				    .axes = json_object() };
	if (!check_keys(file, node, keys, "run, sweep or search")) {
		return false;
	}
	if (!name) {
		return yaml_refuse(file, node->line, "name", "every test needs one");
	}
	if (!read_name(file, name, &test->name)) {
		return false;
	}
	for (const struct plan_test *other = plan->tests; other < test; other++) {
		if (strcmp(other->name, test->name) == 0) {
			return yaml_refuse(file, name->line, name->key,
					   "the test at line %u has the same name", other->line);
		}
	}
	return read_work(file, node, test) && count_points(file, test, plan);
}

static bool read_tests(const struct yaml_file *file, struct node *list, const json_t *defaults,
		       struct plan_file *plan)
{
	if (list->kind != NODE_LIST || !list->child) {
		return yaml_refuse(
			file, MAX(list->line, 1), "tests",
			"expected a list of at least one, each starting with \"- name:\"");
	}
	if (!plan_write_out_rows(file, list, PLAN_MAX_TESTS)) {
		return false;
	}
	plan->tests = allocate(PLAN_MAX_TESTS * sizeof(*plan->tests));
	for (const struct node *node = list->child; node; node = node->next) {
		if (!read_test(file, node, plan)) {
			return false;
		}
		add_defaults(&plan->tests[plan->count - 1], defaults);
	}
	return true;
}

static bool read_plan(const struct yaml_file *file, struct node *root, json_t *defaults,
		      struct plan_file *plan)
{
	static const char *const keys[] = { "name", "defaults", "tests", NULL };

	if (root->kind != NODE_MAP) {
		return read_tests(file, root, defaults, plan);
	}
	const struct node *name = node_entry(root, "name");
	const struct node *given = node_entry(root, "defaults");
	struct node *tests = node_entry(root, "tests");

	return check_keys(file, root, keys, "defaults") &&
	       (!name || read_name(file, name, &plan->name)) &&
	       (!given || yaml_read_layer(file, given, defaults, NULL)) &&
	       read_tests(file, tests ? tests : root, defaults, plan);
}

bool plan_load(struct plan_file *plan, const char *path, struct error *error)
{
	struct node *root = tree_load(path, error);

	*plan = (struct plan_file){ 0 };
	if (!root) {
		return false;
	}
	json_auto_t *defaults = json_object();
	bool ok = read_plan(&(struct yaml_file){ path, error }, root, defaults, plan);

	plan->asked = ok ? tree_to_json(root) : NULL;
	tree_free(root);
	return ok;
}

bool plan_from_json(struct plan_file *plan, enum study_kind kind, const json_t *asked,
		    struct error *error)
{
	const struct yaml_file request = { .error = error };
	struct node *root = tree_from_json(asked, study_kind_names[kind], error);
	json_auto_t *defaults = json_object();
	bool ok = root;

	*plan = (struct plan_file){ 0 };
	if (ok && kind == STUDY_PLAN) {
		ok = read_plan(&request, root, defaults, plan);
	} else if (ok) {
		plan->tests = allocate(sizeof(*plan->tests));
		plan->tests[plan->count++] = (struct plan_test){ .name = copy_text(root->key),
								 .kind = kind,
								 .layer = json_object(),
								 .axes = json_object() };
		ok = read_kind(&request, root, plan->tests) &&
		     count_points(&request, plan->tests, plan);
	}
	/* A filter has values that are no strings. */
	if (ok && kind == STUDY_COMPARE && json_object_get(asked, "filter")) {
		json_object_set(plan->tests->asked, "filter", json_object_get(asked, "filter"));
	}
	tree_free(root);
	return ok;
}

bool layer_from_json(const json_t *asked, json_t *layer, struct error *error)
{
	struct node *root = tree_from_json(asked, "options", error);
	const bool ok =
		root && yaml_read_layer(&(struct yaml_file){ .error = error }, root, layer, NULL);

	tree_free(root);
	return ok;
}

void plan_release(struct plan_file *plan)
{
	for (size_t i = 0; i < plan->count; i++) {
		free(plan->tests[i].name);
		json_decref(plan->tests[i].layer);
		json_decref(plan->tests[i].axes);
		json_decref(plan->tests[i].asked);
	}
	free(plan->tests);
	free(plan->name);
	json_decref(plan->asked);
}
