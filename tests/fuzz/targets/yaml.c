/* The daemon's configuration, and test plans. */
#include <string.h>

#include "config/config.h"
#include "config/plan.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/options.h"

static bool loaded(bool ok, const char *path, struct error *error)
{
	REQUIRE(explained(ok, error) || strncmp(error->text, path, strlen(path)) == 0);
	return ok;
}

void fuzz_config(struct input input)
{
	const char *path = as_file(input);
	struct error error = { 0 };
	struct run_options options;
	struct config config;
	const char *name;
	json_t *profile;

	if (!loaded(config_load(&config, path, &error), path, &error)) {
		return;
	}
	struct option_context context = { .defaults = config.defaults,
					  .profiles = config.profiles };

	/* What the daemon has accepted, a run can use. */
	REQUIRE(config.allow_count > 0 && config.max_calls > 0 && config.peer_timeout_ms > 0);
	REQUIRE(resolve_checked(NULL, &context, &options));
	json_object_foreach (config.profiles, name, profile) {
		json_t *request = json_pack("{ss}", "profile", name);

		REQUIRE(request && resolve_checked(request, &context, &options));
		json_decref(request);
	}
	config_release(&config);
}

void fuzz_plan(struct input input)
{
	const char *path = as_file(input);
	struct error error = { 0 };
	struct plan_file plan;

	if (loaded(plan_load(&plan, path, &error), path, &error)) {
		REQUIRE(plan.count >= 1 && plan.count <= PLAN_MAX_TESTS);
		for (size_t i = 0; i < plan.count; i++) {
			REQUIRE(plan.tests[i].name[0] && plan.tests[i].line >= 1);
			resolve_sweep(plan.tests[i].layer, plan.tests[i].axes);
		}
	}
	plan_release(&plan);
}
