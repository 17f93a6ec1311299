/* plan: the runs, sweeps and searches of a YAML file, each against its limit. */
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

struct planner {
	const struct invocation *invocation;
	struct plan_file plan;
	struct study_report *tests; /* that have ended, with room for all and one more */
	size_t ended;
};

static const char *plan_name(const struct planner *planner)
{
	return planner->plan.name ? planner->plan.name : basename(planner->invocation->words[0]);
}

static void print_head(struct series *series)
{
	json_auto_t *options = json_loads(series->report.options, 0, NULL);

	if (!series->runner->invocation->json) {
		print_field("Plan", "%s", series->report.name);
		print_study_id(&series->report);
		print_field("Group", "%s", scalar(json_object_get(options, "group")).text);
		putchar('\n');
		fflush(stdout);
	}
}

/* A run has had its line, which is its object. */
static void print_line(const struct study_report *test, const struct study_answer *answer)
{
	json_auto_t *line = answer->detail ? json_loads(answer->detail, 0, NULL) : NULL;
	enum verdict verdict = verdict_of_outcome(answer->outcome);

	if (!line) {
		return;
	}
	if (test->kind == STUDY_SEARCH) {
		verdict = VERDICT_NONE;
		for (size_t i = 0; i < answer->figure_count; i++) {
			verdict = verdict_worst(verdict, answer->figures[i].verdict);
		}
	}
	json_object_del(line, "probes");
	json_object_set_new(line, "name", form_text(test->name));
	json_object_update_missing_new(line, json_pack("{ss?}", "verdict", verdict_names[verdict]));
	print_json(line);
}

/* A run's figures get a line each. */
static void print_text(const struct study_report *test, const struct study_answer *answer)
{
	const bool is_list = test->kind != STUDY_SEARCH && answer->figure_count > 1;
	const char *rest = answer->text;

	for (const char *end; is_list && (end = strstr(rest, "; ")); rest = end + 2) {
		print_field("", "%.*s", (int)(end - rest), rest);
	}
	print_field("", "%s", rest);
}

static void print_test(const struct study_report *test, bool json)
{
	for (size_t i = 0; i < test->answer_count; i++) {
		const struct study_answer *answer = &test->answers[i];

		if (json) {
			print_line(test, answer);
			continue;
		}
		print_field(answer->skipped ? "skipped" : outcome_names[answer->outcome], "%s%s%s",
			    test->name, *answer->label ? ": " : "", answer->label);
		if (strcmp(answer->text, outcome_names[answer->outcome]) != 0) {
			print_text(test, answer);
		}
	}
}

static void take_test(struct series *series, const struct study_report *test)
{
	struct planner *planner = series->context;

	if (planner->ended < planner->plan.count) {
		study_report_copy(&planner->tests[planner->ended++], test);
		print_test(test, planner->invocation->json);
	}
}

static void add_unrun(struct planner *planner, const char *name, const char *cause)
{
	struct study_report *test = &planner->tests[planner->ended++];

	test->name = copy_text(name);
	study_add_answer(test, "", OUTCOME_FAULT, phrase_of("not run: %s", cause).text);
}

/* So that results that were cut short do not look like a pass. */
static void add_the_rest(struct planner *planner, const char *cause, bool shown)
{
	while (planner->ended < planner->plan.count) {
		add_unrun(planner, planner->plan.tests[planner->ended].name, cause);
		if (shown) {
			print_test(&planner->tests[planner->ended - 1], false);
		}
	}
}

/* Its tests may all have passed, and the status is still 3. */
static void add_unstored(struct planner *planner, const char *cause, bool shown)
{
	struct study_report *test = &planner->tests[planner->ended++];

	test->name = copy_text(plan_name(planner));
	study_add_answer(test, "", OUTCOME_FAULT, phrase_of("not stored: %s", cause).text);
	if (shown) {
		print_test(test, false);
	}
}

static void print_result(const struct planner *planner, enum outcome outcome)
{
	size_t counts[OUTCOME_COUNT] = { 0 };

	for (const struct study_report *test = planner->tests;
	     test < planner->tests + planner->ended; test++) {
		for (size_t i = 0; i < test->answer_count; i++) {
			counts[test->answers[i].outcome] += !test->answers[i].skipped;
		}
	}
	putchar('\n');
	print_field("Result", "%s: %zu good, %zu failed, %zu undecided, %zu not measured",
		    outcome_names[outcome], counts[OUTCOME_MEASURED] + counts[OUTCOME_PASS],
		    counts[OUTCOME_FAIL], counts[OUTCOME_UNDECIDED], counts[OUTCOME_FAULT]);
}

static json_t *request_for(const struct planner *planner)
{
	json_t *lines = json_array();

	for (size_t i = 0; i < planner->plan.count; i++) {
		json_array_append_new(lines, json_integer(planner->plan.tests[i].line));
	}
	return json_pack("{sO sO s{so so}}", "plan", planner->plan.asked, "options",
			 planner->invocation->options, "source", "file",
			 form_text(planner->invocation->words[0]), "lines", lines);
}

static enum exit_status check(const struct planner *planner, struct series *series, json_t *params)
{
	json_auto_t *counts = NULL;
	const enum exit_status status = series_check(series, params, &counts);
	const size_t points = planner->plan.points;

	if (counts && planner->invocation->json) {
		print_json(counts);
	} else if (counts) {
		print_field("Plan", "%s", plan_name(planner));
		print_field("Check", "ok: %zu test%s, %zu point%s; nothing was run",
			    planner->plan.count, planner->plan.count == 1 ? "" : "s", points,
			    points == 1 ? "" : "s");
	}
	return status;
}

static enum exit_status follow_plan(struct planner *planner, struct error *refusal)
{
	static const struct series_view view = { print_head, .test = take_test };
	const struct invocation *invocation = planner->invocation;
	struct runner runner;
	struct series series = { &runner, &view, .context = planner };
	enum exit_status status = runner_open(&runner, invocation);
	json_auto_t *params = request_for(planner);

	series.trouble = runner.refusal;
	if (status == EXIT_OK) {
		status = flag_value(invocation, "check") ? check(planner, &series, params)
							 : series_run(&series, params);
	}
	const bool shown = *series.report.uuid && !series.is_detached && !invocation->json;

	if (status == EXIT_TROUBLE) {
		add_the_rest(planner, series.trouble.text, shown);
	}
	if (status == EXIT_TROUBLE && series.has_ended && series.report.outcome != OUTCOME_FAULT) {
		add_unstored(planner, series.trouble.text, shown);
		series.report.outcome = OUTCOME_FAULT;
	}
	if (shown) {
		print_result(planner, series.report.outcome);
	}
	*refusal = series.trouble;
	series_release(&series);
	runner_close(&runner);
	return status;
}

static enum exit_status plan(const struct invocation *invocation)
{
	const char *junit =
		flag_value(invocation, "check") ? NULL : flag_value(invocation, "junit");
	struct planner planner = { .invocation = invocation };
	struct error refusal = { 0 };
	struct out_file file;

	if (junit && flag_value(invocation, "detach")) {
		return complain(EXIT_USAGE,
				"--junit needs tbsc to stay and write; leave out --detach");
	}
	if (junit && is_same_file(junit, invocation->words[0])) {
		return complain(EXIT_USAGE, "--junit: %s is the plan itself", junit);
	}
	if (junit && junit_open(&file, junit) != EXIT_OK) {
		return EXIT_USAGE;
	}
	const bool loaded = plan_load(&planner.plan, invocation->words[0], &refusal);

	planner.tests = allocate((planner.plan.count + 1) * sizeof(*planner.tests));
	enum exit_status status = loaded ? follow_plan(&planner, &refusal) : complain_of(&refusal);

	/* A file that is still there holds no results, and may be a plan in the wrong place. */
	if (junit && status == EXIT_USAGE && !planner.ended &&
	    (!file.draft || access(junit, F_OK) != 0)) {
		add_unrun(&planner, plan_name(&planner),
			  *refusal.text ? refusal.text : "the command was refused");
	}
	if (junit) {
		status = exit_worst(status, junit_close(&file, plan_name(&planner), planner.tests,
							planner.ended, true));
	}
	for (size_t i = 0; i < planner.ended; i++) {
		study_report_release(&planner.tests[i]);
	}
	free(planner.tests);
	plan_release(&planner.plan);
	return status;
}

static const struct flag plan_flags[] = {
	{ "junit", "FILE", "also write the results as JUnit XML", 0 },
	{ "check", NULL, "check the plan and run nothing", 0 },
	DETACH_FLAG,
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
