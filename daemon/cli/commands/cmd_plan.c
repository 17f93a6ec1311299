/* plan: the runs, sweeps and searches of a YAML file, each against its limit. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/plan.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/junit.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/text/listing.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/study/search_job.h"
#include "engines/study/plan.h"

struct planner {
	const struct invocation *invocation;
	struct plan_file plan;
	struct runner runner;
	struct buffer cases;
	struct series_view view;
	/* The test whose turn it is: a search, or else a sweep. */
	struct search *search;
	struct sweep_job job;
	int64_t began_us;
};

/* NULL on failure. Call close_test() in either case. */
static struct study *open_test(struct planner *planner, const struct plan_test *test,
			       struct error *error)
{
	struct runner *runner = &planner->runner;

	if (test->kind == TEST_SEARCH) {
		planner->search = search_open(&runner->bench, test->layer, &test->search, error);
		return (struct study *)planner->search;
	}
	bool ok = sweep_job_init(&planner->job, &runner->bench, test->layer, test->axes,
				 runner->local ? RUN_CLOCK_FAST : RUN_CLOCK_REAL, error);

	return ok ? &planner->job.sweep->study : NULL;
}

static void close_test(struct planner *planner)
{
	search_free(planner->search);
	sweep_job_release(&planner->job);
	planner->search = NULL;
	planner->job = (struct sweep_job){ 0 };
}

static enum exit_status check_tests(struct planner *planner)
{
	struct error *refusal = &planner->runner.refusal;

	for (size_t i = 0; i < planner->plan.count; i++) {
		struct plan_test *test = &planner->plan.tests[i];
		struct error error;

		layer_yield(test->axes, planner->invocation->options);
		layer_cover(test->layer, planner->invocation->options);
		bool ok = open_test(planner, test, &error);

		close_test(planner);
		if (!ok) {
			*refusal = error;
			error_prefix(refusal, "%s:%u: %s: ", planner->invocation->words[0],
				     test->line, test->name);
			return complain_of(refusal);
		}
	}
	return EXIT_OK;
}

static void add_case(struct planner *planner, struct test_case *test, enum outcome outcome)
{
	test->outcome = outcome_status(outcome);
	buffer_append(&planner->cases, test, sizeof(*test));
	if (!planner->invocation->json) {
		print_field(outcome_names[outcome], "%s%s%s", test->name,
			    *test->point.text ? ": " : "", test->point.text);
		print_field("", "%s", test->message.text);
		fflush(stdout);
	}
}

static void add_answer(struct planner *planner, const char *name, const struct study_answer *answer,
		       double seconds)
{
	struct test_case test = {
		name,
		phrase_of("%s", answer->label),
		.message = phrase_of("%s", answer->text),
		.source =
			planner->search
				? phrase_of("seed %" PRIu64, planner->search->options.seed)
				: phrase_of("run %s, seed %" PRIu64, run_id_text(answer->run).text,
					    planner->job.sweep->study.runs->request.seed),
		.seconds = seconds,
	};

	add_case(planner, &test, answer->outcome);
	if (planner->invocation->json && planner->search) {
		json_t *form = json_loads(answer->detail, 0, NULL);

		json_object_del(form, "probes");
		json_object_set_new(form, "name", form_text(name));
		json_object_set_new(form, "verdict",
				    form_text(verdict_names[answer->figures->verdict]));
		print_json_new(form);
	}
}

static struct study *begin_test(void *context, size_t index)
{
	struct planner *planner = context;
	struct error unused; /* since check_tests() has tried it */

	planner->view.label = phrase_of("test %zu of %zu", index + 1, planner->plan.count);
	planner->began_us = monotonic_us();
	return open_test(planner, &planner->plan.tests[index], &unused);
}

static void end_test(void *context, size_t index)
{
	struct planner *planner = context;
	const char *name = planner->plan.tests[index].name;
	const double seconds = (double)(monotonic_us() - planner->began_us) / 1e6;
	struct study_report report = { .parent = 1 };

	if (planner->search) {
		search_conclude(planner->search, &report);
	} else {
		sweep_job_conclude(&planner->job, &report);
	}
	for (size_t i = 0; i < report.answer_count; i++) {
		add_answer(planner, name, &report.answers[i],
			   seconds / (double)report.answer_count);
	}
	study_report_release(&report);
	close_test(planner);
}

static const char *plan_name(const struct planner *planner)
{
	return planner->plan.name ? planner->plan.name : basename(planner->invocation->words[0]);
}

static enum exit_status run_tests(struct planner *planner)
{
	const json_t *options = planner->invocation->options;
	const bool json = planner->invocation->json;
	struct plan plan = plan_start(
		(struct plan_tests){ planner->plan.count, begin_test, end_test, planner });
	const size_t *counts = plan.study.outcomes;

	study_name_group(&plan.study, layer_gives(options, "group")
					      ? scalar(json_object_get(options, "group")).text
					      : new_group_name("plan").text);
	if (!json) {
		print_field("Plan", "%s", plan_name(planner));
		print_field("Group", "%s", plan.study.group);
		putchar('\n');
	}
	const bool could_run = series_run(&planner->runner, &plan.study, &planner->view);
	const enum outcome outcome = MAX(study_outcome(&plan.study), OUTCOME_PASS);

	if (!json) {
		putchar('\n');
		print_field("Result", "%s: %zu good, %zu failed, %zu undecided, %zu not measured",
			    outcome_names[outcome], counts[OUTCOME_MEASURED] + counts[OUTCOME_PASS],
			    counts[OUTCOME_FAIL], counts[OUTCOME_UNDECIDED], counts[OUTCOME_FAULT]);
	}
	return could_run ? outcome_status(outcome) : EXIT_USAGE;
}

static void add_unrun(struct planner *planner, const char *name, const char *otherwise)
{
	const char *refusal = planner->runner.refusal.text;
	struct test_case test = { name, .outcome = EXIT_TROUBLE };

	phrase_add(&test.message, "not run: %s", *refusal ? refusal : otherwise);
	buffer_append(&planner->cases, &test, sizeof(test));
}

static enum exit_status follow_plan(struct planner *planner)
{
	const bool only_check = flag_value(planner->invocation, "check");
	enum exit_status status = runner_begin(&planner->runner, planner->invocation);

	for (size_t i = 0; status == EXIT_TROUBLE && i < planner->plan.count; i++) {
		add_unrun(planner, planner->plan.tests[i].name, "the daemon did not answer");
	}
	if (status == EXIT_OK) {
		status = check_tests(planner);
	}
	if (status == EXIT_OK && !only_check) {
		status = run_tests(planner);
	}
	runner_close(&planner->runner);
	return status;
}

static enum exit_status plan(const struct invocation *invocation)
{
	const char *junit =
		flag_value(invocation, "check") ? NULL : flag_value(invocation, "junit");
	struct planner planner = { .invocation = invocation };
	struct error *refusal = &planner.runner.refusal;
	struct out_file file;

	if (junit && is_same_file(junit, invocation->words[0])) {
		return complain(EXIT_USAGE, "--junit: %s is the plan itself", junit);
	}
	if (junit && junit_open(&file, junit) != EXIT_OK) {
		return EXIT_USAGE;
	}
	enum exit_status status = plan_load(&planner.plan, invocation->words[0], refusal)
					  ? follow_plan(&planner)
					  : complain_of(refusal);

	/* A file that is still there holds no results, and may be a plan in the wrong place. */
	if (junit && status == EXIT_USAGE && !planner.cases.size &&
	    (!file.draft || access(junit, F_OK) != 0)) {
		add_unrun(&planner, plan_name(&planner), "the command was refused");
	}
	if (junit) {
		status =
			exit_worst(status, junit_close(&file, plan_name(&planner), &planner.cases));
	}
	plan_release(&planner.plan);
	buffer_release(&planner.cases);
	return status;
}

static const struct flag plan_flags[] = {
	{ "junit", "FILE", "also write the results as JUnit XML", 0 },
	{ "check", NULL, "check the plan and run nothing", 0 },
	RUNNER_FLAGS,
	{ 0 },
};

const struct command command_plan = {
	.name = "plan",
	.words = "FILE",
	.min_words = 1,
	.max_words = 1,
	.summary = "run a YAML list of tests against their limits",
	.details =
		"Checks the whole file, and then does its tests in turn. Run options given here\n"
		"win over the file's. It exits 0 if all pass, 3 if one could not be measured,\n"
		"else 1 if one fails, else 4. A plan looks like this:\n"
		"\n"
		"  defaults: {mode: full}\n"
		"  tests:\n"
		"    - name: Clean link\n"
		"      run: {max-fer: 0.5%}\n"
		"    - name: Both rate sets\n"
		"      sweep: {rc: [1, 2], ebnt: 4:6:1, max-fer: 1%}\n"
		"    - name: Sensitivity\n"
		"      search: {target-fer: 1%, max-ebnt: 2.7}\n",
	.examples = "tbsc plan --local config/plans/smoke.yaml\n"
		    "tbsc plan receiver.yaml --clock fast --tag build=1.4 --junit results.xml\n",
	.flags = plan_flags,
	.takes_run_options = true,
	.run = plan,
};
