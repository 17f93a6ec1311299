/* plan: the runs, sweeps and searches of a YAML file, each against its limit. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/plan.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/junit.h"
#include "daemon/cli/series/search_job.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/series/untyped.h"
#include "daemon/cli/text/listing.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"

struct session {
	const struct invocation *invocation;
	struct plan plan;
	struct runner runner;
	struct phrase group;
	bool can_run;
	struct buffer cases;
	size_t counts[EXIT_UNDECIDED + 1]; /* of the cases, by outcome */
	enum exit_status status;
};

/* One test, resolved. Only one is held at a time, so memory follows the largest. */
struct job {
	const struct plan_test *test;
	struct sweep_job sweep;
	struct search_job search;
};

static const char *const outcome_words[] = {
	[EXIT_OK] = "pass",	  [EXIT_FAILED] = "fail",	  [EXIT_USAGE] = "fault",
	[EXIT_TROUBLE] = "fault", [EXIT_UNDECIDED] = "undecided",
};

static bool job_init(struct job *job, struct session *session, size_t index, struct error *error)
{
	const struct plan_test *test = &session->plan.tests[index];
	struct runner *runner = &session->runner;

	*job = (struct job){ .test = test };
	if (test->kind == TEST_SEARCH) {
		return search_job_init(&job->search, runner, test->layer, test->goal, error);
	}
	return sweep_job_init(&job->sweep, runner, test->layer, test->axes,
			      runner->local ? RUN_CLOCK_FAST : RUN_CLOCK_REAL, error);
}

static void job_release(struct job *job)
{
	sweep_job_release(&job->sweep);
	search_job_release(&job->search);
}

static enum exit_status check_tests(struct session *session)
{
	for (size_t i = 0; i < session->plan.count; i++) {
		struct plan_test *test = &session->plan.tests[i];
		struct error error;
		struct job job;

		layer_yield(test->axes, session->invocation->options);
		layer_cover(test->layer, session->invocation->options);
		bool ok = job_init(&job, session, i, &error);

		job_release(&job);
		if (!ok) {
			fail(&session->runner.refusal, "%s:%u: %s: %s",
			     session->invocation->words[0], test->line, test->name, error.text);
			return complain(EXIT_USAGE, "%s", session->runner.refusal.text);
		}
	}
	return EXIT_OK;
}

static void print_case(const struct session *session, const struct test_case *test, bool judged)
{
	const char *word =
		test->outcome == EXIT_OK && !judged ? "measured" : outcome_words[test->outcome];

	if (session->invocation->json) {
		return;
	}
	print_field(word, "%s%s%s", test->name, *test->point.text ? ": " : "", test->point.text);
	print_field("", "%s", test->message.text);
	fflush(stdout);
}

static void add_case(struct session *session, const struct test_case *test, bool judged)
{
	buffer_append(&session->cases, test, sizeof(*test));
	session->counts[test->outcome]++;
	session->status = exit_worst(session->status, test->outcome);
	print_case(session, test, judged);
}

/* The row that decides, as a limit applies to every one. */
static struct phrase describe_worst_row(const json_t *run)
{
	const json_t *options = json_object_get(run, "options");
	const json_t *worst = NULL;
	struct phrase phrase = { "" };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			const json_t *row = total_row(run, link, channel);

			if (member_given(row, "fer") &&
			    !(member_number(row, "fer") <= member_number(worst, "fer"))) {
				worst = row;
			}
		}
	}
	phrase_add(&phrase, "FER %s (%lld of %lld, %s %s)",
		   percent(member_number(worst, "fer")).text, member_integer(worst, "errors"),
		   member_integer(worst, "frames"), member_text(worst, "link"),
		   member_text(worst, "channel"));
	if (member_given(options, "max-fer")) {
		phrase_add(&phrase, ", limit %g %%", 100 * member_number(options, "max-fer"));
	}
	return phrase;
}

static void run_sweep(struct session *session, struct job *job, const char *label)
{
	struct sweep_job *sweep = &job->sweep;
	int64_t start_us = monotonic_us();

	sweep_job_set_group(sweep, session->group.text);
	session->can_run = session->can_run &&
			   runner_execute(&session->runner, sweep->requests, sweep->runs, label);
	double seconds = (double)(monotonic_us() - start_us) / 1e6 / (double)sweep->count;

	for (size_t i = 0; i < sweep->count; i++) {
		const json_t *run = json_array_get(sweep->runs, i);
		struct test_case test = { job->test->name,
					  sweep_job_describe(sweep, i, sweep->grid.axis_count),
					  run_outcome(run), .seconds = seconds };
		bool sound = test.outcome != EXIT_TROUBLE && !member_is(run, "audit", "mismatch");

		test.message = sound ? describe_worst_row(run) : run_standing(run);
		phrase_add(&test.source, "run %s, seed %llu",
			   scalar(json_object_get(run, "id")).text,
			   (unsigned long long)sweep->requests[i].seed);
		add_case(session, &test, member_given(run, "verdict"));
	}
}

static void print_search_json(const struct job *job, enum link_id link)
{
	json_t *form = search_job_form(&job->search, link);

	json_object_set_new(form, "name", form_text(job->test->name));
	json_object_set_new(
		form, "verdict",
		form_text(verdict_names[level_search_verdict(&job->search.links[link])]));
	print_json(form);
	json_decref(form);
}

static void run_search(struct session *session, struct job *job, const char *label)
{
	struct search_job *search = &job->search;
	double max_db = job->test->goal.max_db;
	int64_t start_us = monotonic_us();

	request_set_group(&search->options, session->group.text);
	session->can_run = session->can_run && search_job_execute(search, &session->runner, label);
	double seconds = (double)(monotonic_us() - start_us) / 1e6;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (!run_measures(&search->options, link)) {
			continue;
		}
		struct test_case test = {
			job->test->name,
			.outcome = search_job_outcome(search, link),
			.message = search_job_describe(search, link),
			.seconds = search->options.link == LINKS_BOTH ? seconds / 2 : seconds,
		};

		phrase_add(&test.point, "%s", link_names[link]);
		if (!isnan(max_db)) {
			phrase_add(&test.message, ", limit %g dB", max_db);
		}
		phrase_add(&test.source, "seed %llu", (unsigned long long)search->options.seed);
		add_case(session, &test, !isnan(max_db));
		if (session->invocation->json) {
			print_search_json(job, link);
		}
	}
}

static void print_summary(const struct session *session)
{
	const size_t *counts = session->counts;

	putchar('\n');
	print_field("Result", "%s: %zu good, %zu failed, %zu undecided, %zu not measured",
		    outcome_words[session->status], counts[EXIT_OK], counts[EXIT_FAILED],
		    counts[EXIT_UNDECIDED], counts[EXIT_TROUBLE]);
}

static const char *plan_name(const struct session *session)
{
	return session->plan.name ? session->plan.name : basename(session->invocation->words[0]);
}

static void run_tests(struct session *session)
{
	const json_t *options = session->invocation->options;

	session->group = member_given(options, "group") ? scalar(json_object_get(options, "group"))
							: new_group_name("plan");
	session->can_run = true;
	if (!session->invocation->json) {
		print_field("Plan", "%s", plan_name(session));
		print_field("Group", "%s", session->group.text);
		putchar('\n');
	}
	for (size_t i = 0; i < session->plan.count; i++) {
		struct phrase label = { "" };
		struct error error;
		struct job job;

		phrase_add(&label, "test %zu of %zu", i + 1, session->plan.count);
		job_init(&job, session, i, &error);
		(job.test->kind == TEST_SEARCH ? run_search : run_sweep)(session, &job, label.text);
		job_release(&job);
	}
	if (!session->invocation->json) {
		print_summary(session);
	}
	session->status = session->can_run ? session->status : EXIT_USAGE;
}

static void add_unrun(struct session *session, const char *name, const char *otherwise)
{
	const char *refusal = session->runner.refusal.text;
	struct test_case test = { name, .outcome = EXIT_TROUBLE };

	phrase_add(&test.message, "not run: %s", *refusal ? refusal : otherwise);
	buffer_append(&session->cases, &test, sizeof(test));
}

static bool is_same_file(const char *path, const char *other)
{
	struct stat a;
	struct stat b;

	return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}

/* `readiness` is EXIT_OK, or EXIT_TROUBLE if the daemon cannot be reached. */
static enum exit_status execute(struct session *session, enum exit_status readiness)
{
	session->status = readiness;
	if (readiness == EXIT_OK) {
		run_tests(session);
	} else {
		for (size_t i = 0; i < session->plan.count; i++) {
			add_unrun(session, session->plan.tests[i].name,
				  "the daemon did not answer");
		}
	}
	return session->status;
}

static enum exit_status follow_plan(struct session *session)
{
	enum exit_status status = runner_open(&session->runner, session->invocation);

	if (status == EXIT_OK) {
		status = runner_prepare(&session->runner);
	}
	if (status == EXIT_OK) {
		status = check_tests(session);
	}
	if (status != EXIT_USAGE && !flag_value(session->invocation, "check")) {
		status = execute(session, status);
	}
	runner_close(&session->runner);
	return status;
}

static enum exit_status plan(const struct invocation *invocation)
{
	const char *junit =
		flag_value(invocation, "check") ? NULL : flag_value(invocation, "junit");
	struct session session = { .invocation = invocation };
	struct error *refusal = &session.runner.refusal;
	struct out_file file;

	if (junit && is_same_file(junit, invocation->words[0])) {
		return complain(EXIT_USAGE, "--junit: %s is the plan itself", junit);
	}
	if (junit && junit_open(&file, junit) != EXIT_OK) {
		return EXIT_USAGE;
	}
	enum exit_status status = plan_load(&session.plan, invocation->words[0], refusal)
					  ? follow_plan(&session)
					  : complain(EXIT_USAGE, "%s", refusal->text);

	/* A file that is still there holds no results, and may be a plan in the wrong place. */
	if (junit && status == EXIT_USAGE && !session.cases.size &&
	    (!file.draft || access(junit, F_OK) != 0)) {
		add_unrun(&session, plan_name(&session), "the command was refused");
	}
	if (junit) {
		status =
			exit_worst(status, junit_close(&file, plan_name(&session), &session.cases));
	}
	plan_release(&session.plan);
	buffer_release(&session.cases);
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
