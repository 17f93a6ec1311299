/* search: the Eb/Nt that gives a target FER. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/search_goal.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/text/listing.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/topics.h"
#include "daemon/study/search_job.h"
#include "engines/setup/levels.h"

static bool read_goal(const struct invocation *invocation, struct search_request *request,
		      struct error *error)
{
	*request = search_goal_new();
	for (size_t i = 0; search_goal_names[i]; i++) {
		const char *text = flag_value(invocation, search_goal_names[i]);

		if (text && !search_goal_set(request, i, text, error)) {
			return blame_flag(error, search_goal_names[i]);
		}
	}
	if (!flag_value(invocation, "target-fer")) {
		return fail(error, "give the FER to search for, such as --target-fer 1%%");
	}
	return search_goal_check(request, invocation->options, error) || error_prefix(error, "--");
}

static void add_probe(struct table *table, const struct search *search, enum link_id link,
		      const struct curve_point *point)
{
	const double ec_ior_db = link == LINK_FORWARD ? search_value(search, link, point->db) : NAN;

	table_cell(table, "%s", link_names[link]);
	table_cell(table, "%.3f", point->db);
	table_cell(table, "%" PRIu64, point->frames);
	table_cell(table, "%" PRIu64, point->errors);
	table_cell(table, "%s", percent((double)point->errors / (double)point->frames).text);
	table_cell(table, "%s", interval_between(point->interval).text);
	if (run_in_lab_units(&search->options)) {
		table_cell(table, isnan(ec_ior_db) ? "-" : "%.3f", ec_ior_db);
	}
}

static void print_probes(const struct search *search)
{
	const struct run_options *options = &search->options;
	const struct phrase bounds =
		phrase_of("%g %% INTERVAL", 100 * options->criteria.confidence);
	const char *const titles[] = { "LINK",
				       ">EBNT",
				       ">FRAMES",
				       ">ERRORS",
				       ">FER",
				       bounds.text,
				       run_in_lab_units(options) ? ">EC-IOR" : NULL,
				       NULL };
	struct study_run shared[] = { { .request = *options }, { .request = *options } };
	struct run_options *other = &shared[1].request;
	struct table table;

	/* The level and the length vary. */
	run_set_level(other, LINK_FORWARD, MIN_EBNT_DB - 1);
	run_set_level(other, LINK_REVERSE, MIN_EBNT_DB - 1);
	other->frames = 0;
	print_shared_options(search->study.group, shared, ARRAY_SIZE(shared));
	putchar('\n');
	table_start(&table, titles);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct level_search *levels = &search->links[link].levels;

		for (size_t i = 0; i < levels->count; i++) {
			add_probe(&table, search, link, &levels->points[i]);
		}
	}
	table_finish(&table);
	putchar('\n');
}

static void print_answer(const struct study_answer *answer, bool json)
{
	json_auto_t *line = json_loads(answer->detail, 0, NULL);

	if (!json) {
		print_field(answer->figures->scope.link == LINK_FORWARD ? "Forward" : "Reverse",
			    "%s", answer->text);
		return;
	}
	if (answer->outcome > OUTCOME_PASS) {
		note("%s: %s", answer->label, answer->text);
	}
	json_object_del(line, "probes");
	print_json(line);
}

static enum exit_status measure(struct search *search, struct runner *runner)
{
	const bool json = runner->invocation->json;

	study_name_group(&search->study, new_group_name("search").text);
	runner_note_rounding(runner);
	if (!series_run(runner, &search->study, &(struct series_view){ .label = { "search" } })) {
		return EXIT_USAGE;
	}
	if (!json &&
	    search->links[LINK_FORWARD].levels.count + search->links[LINK_REVERSE].levels.count) {
		print_probes(search);
	}
	struct study_report report = { 0 };

	search_conclude(search, &report);
	for (size_t i = 0; i < report.answer_count; i++) {
		print_answer(&report.answers[i], json);
	}
	study_report_release(&report);
	return outcome_status(study_outcome(&search->study));
}

static enum exit_status run_search(const struct invocation *invocation)
{
	struct search_request request;
	struct runner runner;
	struct error error;

	if (!read_goal(invocation, &request, &error)) {
		return complain_of(&error);
	}
	enum exit_status status = runner_begin(&runner, invocation);

	if (status == EXIT_OK) {
		struct search *search =
			search_open(&runner.bench, invocation->options, &request, &error);

		status = search ? measure(search, &runner) : complain_of(&error);
		search_free(search);
	}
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

/* These set a level or a limit, or leave no level to search for. */
static bool refuses(const char *option)
{
	json_t *own = search_own_options(FIGURE_EBNT);
	bool is_own = json_object_get(own, option) != NULL;
	const char *topic = topic_of(option)->name;

	json_decref(own);
	return is_own || strcmp(topic, "power") == 0 || strcmp(topic, "gsm") == 0 ||
	       strcmp(option, "sch-change") == 0;
}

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
	.refuses = refuses,
	.run = run_search,
};
