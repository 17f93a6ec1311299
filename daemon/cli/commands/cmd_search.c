/* search: the Eb/Nt that gives a target FER. */
#include <math.h>
#include <stdio.h>

#include "config/search_goal.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/search_job.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/series/untyped.h"
#include "daemon/cli/text/table.h"
#include "engines/setup/levels.h"

static bool read_goal(const struct invocation *invocation, struct search_goal *goal,
		      struct error *error)
{
	struct error cause;

	*goal = search_goal_new();
	for (size_t i = 0; search_goal_names[i]; i++) {
		const char *text = flag_value(invocation, search_goal_names[i]);

		if (text && !search_goal_set(goal, i, text, &cause)) {
			return fail(error, "--%s: %s", search_goal_names[i], cause.text);
		}
	}
	if (!flag_value(invocation, "target-fer")) {
		return fail(error, "give the FER to search for, such as --target-fer 1%%");
	}
	return search_goal_check(goal, invocation->options, &cause) ||
	       fail(error, "--%s", cause.text);
}

static void add_probe(struct table *table, const struct search_job *job, enum link_id link,
		      const struct curve_point *point)
{
	const double ec_ior_db = search_job_ec_ior_db(job, link, point->db);
	json_t *bounds = json_pack("{sf sf}", "ci_low", point->interval.low, "ci_high",
				   point->interval.high);

	table_cell(table, "%s", link_names[link]);
	table_cell(table, "%.3f", point->db);
	table_cell(table, "%llu", (unsigned long long)point->frames);
	table_cell(table, "%llu", (unsigned long long)point->errors);
	table_cell(table, "%s", percent((double)point->errors / (double)point->frames).text);
	table_cell(table, "%s", interval(bounds).text);
	if (run_in_lab_units(&job->options)) {
		table_cell(table, isnan(ec_ior_db) ? "-" : "%.3f", ec_ior_db);
	}
	json_decref(bounds);
}

static void print_probes(const struct search_job *job)
{
	struct phrase bounds = { "" };

	phrase_add(&bounds, "%g %% INTERVAL", 100 * job->options.criteria.confidence);
	const char *const titles[] = { "LINK",
				       ">EBNT",
				       ">FRAMES",
				       ">ERRORS",
				       ">FER",
				       bounds.text,
				       run_in_lab_units(&job->options) ? ">EC-IOR" : NULL,
				       NULL };
	struct run_options shared[] = { job->options, job->options };
	struct table table;

	/* The level and the length vary. */
	run_set_level(&shared[1], LINK_FORWARD, MIN_EBNT_DB - 1);
	run_set_level(&shared[1], LINK_REVERSE, MIN_EBNT_DB - 1);
	shared[1].frames = 0;
	print_shared_options(shared, ARRAY_SIZE(shared));
	putchar('\n');
	table_start(&table, titles);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < job->links[link].count; i++) {
			add_probe(&table, job, link, &job->links[link].points[i]);
		}
	}
	table_finish(&table);
	putchar('\n');
}

static void print_answer(const struct search_job *job, enum link_id link, bool json)
{
	const struct level_search *search = &job->links[link];
	struct phrase answer = search_job_describe(job, link);

	if (level_search_verdict(search) != VERDICT_NONE) {
		phrase_add(&answer, "; against %g dB: %s", search->goal.max_db,
			   verdict_names[level_search_verdict(search)]);
	}
	if (!json) {
		print_field(link == LINK_FORWARD ? "Forward" : "Reverse", "%s", answer.text);
		return;
	}
	json_t *form = search_job_form(job, link);

	if (search->state != SEARCH_FOUND) {
		note("%s: %s", link_names[link], answer.text);
	}
	print_json(form);
	json_decref(form);
}

static enum exit_status search_with(struct search_job *job, struct runner *runner,
				    struct search_goal goal)
{
	const struct invocation *invocation = runner->invocation;
	enum exit_status status = EXIT_OK;
	struct error error;

	if (!search_job_init(job, runner, invocation->options, goal, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	request_set_group(&job->options, new_group_name("search").text);
	runner_note_rounding(runner);
	if (!search_job_execute(job, runner, "search")) {
		return EXIT_USAGE;
	}
	if (!invocation->json && job->links[LINK_FORWARD].count + job->links[LINK_REVERSE].count) {
		print_probes(job);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (run_measures(&job->options, link)) {
			print_answer(job, link, invocation->json);
			status = exit_worst(status, search_job_outcome(job, link));
		}
	}
	return status;
}

static enum exit_status search(const struct invocation *invocation)
{
	struct search_job job = { 0 };
	struct search_goal goal;
	struct runner runner;
	struct error error;

	if (!read_goal(invocation, &goal, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	enum exit_status status = runner_open(&runner, invocation);

	if (status == EXIT_OK) {
		status = runner_prepare(&runner);
	}
	if (status == EXIT_OK) {
		status = search_with(&job, &runner, goal);
	}
	search_job_release(&job);
	runner_close(&runner);
	return status;
}

static const struct flag search_flags[] = {
	{ "target-fer", "P", "the FER to find the Eb/Nt for: 0.01 or 1%", 0 },
	{ "ebnt", "LOW:HIGH", "the range to search, in dB (default -10:30)", 0 },
	{ "ec-ior", "LOW:HIGH", "with --ior-ioc: the forward range (default -35:-1)", 0 },
	{ "tolerance", "DB", "how close the bounds must come (default 0.05)", 0 },
	{ "max-ebnt", "DB", "pass if the target is met by this level", 0 },
	RUNNER_FLAGS,
	{ 0 },
};

const struct command command_search = {
	.name = "search",
	.summary = "find the Eb/Nt that gives a target frame error rate",
	.details =
		"Finds each measured link's Eb/Nt for a target FER, between a level where the FER\n"
		"is shown to be higher and one where it is shown to be lower. It chooses each\n"
		"probe's length; --frames caps it. The clock is fast by default.\n"
		"With --ior-ioc it finds the forward link's Ec/Ior, and states both figures.\n"
		"\n"
		"It exits 3 if the range does not bracket the target, and 4 if the cap keeps it\n"
		"from the tolerance. With --max-ebnt: 0 for pass, 1 for fail, 4 for undecided.\n",
	.examples = "tbsc search --local --target-fer 1% --mode full\n"
		    "tbsc search --target-fer 0.5% --rc 2 --link forward --ebnt 0:6\n"
		    "tbsc search --local --target-fer 1% --link forward --ior-ioc -1\n"
		    "tbsc search --local --target-fer 1% --max-ebnt 2.6 --json\n",
	.flags = search_flags,
	.takes_run_options = true,
	.run = search,
};
