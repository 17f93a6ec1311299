/* search: the Eb/Nt that gives a target FER. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "config/search_goal.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/series/sweep_text.h"
#include "daemon/cli/text/listing.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/topics.h"
#include "daemon/common/forms.h"

/* The test that the flags make up. NULL on failure. */
static json_t *read_goal(const struct invocation *invocation, struct error *error)
{
	struct search_request request = search_goal_new();
	json_auto_t *asked = series_options(invocation);
	json_auto_t *layer = json_deep_copy(invocation->options);

	for (size_t i = 0; search_goal_names[i]; i++) {
		const char *text = flag_value(invocation, search_goal_names[i]);

		if (text && !(search_goal_takes(search_goal_names[i], text)
				      ? search_goal_set(&request, i, text, error)
				      : option_set(layer, search_goal_names[i], text, error))) {
			blame_flag(error, search_goal_names[i]);
			return NULL;
		}
		if (text) {
			json_object_set_new(asked, search_goal_names[i], form_text(text));
		}
	}
	if (!flag_value(invocation, "target-fer")) {
		fail(error, "give the FER to search for, such as --target-fer 1%%");
		return NULL;
	}
	return search_goal_check(&request, layer, error) || error_prefix(error, "--")
		       ? json_incref(asked)
		       : NULL;
}

/* `context` gets the options that the probes share. */
static void take_outline(struct series *series, struct unpacker outline)
{
	struct run_options *options = series->context;

	if (!options->service) {
		options_from_stored(unpack_object(outline, "options").value, options,
				    outline.error);
		note_rounding(unpack_count(outline, "asked_frames"),
			      unpack_count(outline, "frames"));
	}
}

/* The figure that the first link was searched over, unless that is Eb/Nt. */
static const char *other_level(const struct study_report *search)
{
	const struct study_answer *first = search->answers;

	for (size_t i = 0; search->answer_count && i < first->figure_count; i++) {
		if (first->figures[i].id != FIGURE_EBNT) {
			return figure_name(first->figures[i].id);
		}
	}
	return NULL;
}

/* As an option is spelt, or a column's title. */
static struct phrase dashed(const char *name, bool as_title)
{
	struct phrase phrase = phrase_of("%s%s", as_title ? ">" : "", name ? name : "");

	for (char *letter = phrase.text; *letter; letter++) {
		*letter = (char)(*letter == '_' ? '-' : as_title ? toupper(*letter) : *letter);
	}
	return phrase;
}

static void add_level(struct table *table, struct unpacker probe, const char *name)
{
	table_cell(table,
		   !unpack_has(probe, name)		     ? "-"
		   : figure_named(name) == FIGURE_INJECT_BER ? "%.2e"
							     : "%.3f",
		   json_number_value(json_object_get(probe.value, name)));
}

static void add_probe(struct table *table, const char *link, struct unpacker probe,
		      const char *level)
{
	const int64_t frames = unpack_count(probe, "frames");
	const int64_t errors = unpack_count(probe, "errors");
	const struct interval bounds = { unpack_number(probe, "ci_low"),
					 unpack_number(probe, "ci_high") };

	table_cell(table, "%s", link);
	add_level(table, probe, "ebnt");
	table_cell(table, "%" PRId64, frames);
	table_cell(table, "%" PRId64, errors);
	table_cell(table, "%s", percent((double)errors / (double)frames).text);
	table_cell(table, "%s", interval_between(bounds).text);
	if (level) {
		add_level(table, probe, level);
	}
}

static void print_head(const struct study_report *search, const struct run_options *options)
{
	json_auto_t *varying = json_pack("{sn sn sn sn sn}", "frames", "ebnt", "forward-ebnt",
					 "reverse-ebnt", dashed(other_level(search), false).text);

	print_shared_options(search, &(struct study_run){ .request = *options }, 1, varying);
	putchar('\n');
}

static void print_probes(const struct study_report *search, const struct run_options *options)
{
	const char *level = other_level(search);
	const struct phrase level_title = dashed(level, true);
	const struct phrase bounds =
		phrase_of("%g %% INTERVAL", 100 * options->criteria.confidence);
	const char *const titles[] = { "LINK",
				       ">EBNT",
				       ">FRAMES",
				       ">ERRORS",
				       ">FER",
				       bounds.text,
				       level ? level_title.text : NULL,
				       NULL };
	struct table table = { 0 };

	for (size_t i = 0; i < search->answer_count; i++) {
		const struct study_answer *answer = &search->answers[i];
		json_auto_t *detail = json_loads(answer->detail ? answer->detail : "", 0, NULL);
		struct error unused;
		const struct unpacker probes =
			unpack_array(unpack_start(detail, &unused), "probes");

		for (size_t k = 0; k < unpack_size(probes); k++) {
			if (!table.column_count) {
				print_head(search, options);
				table_start(&table, titles);
			}
			add_probe(&table, answer->label, unpack_item(probes, k), level);
		}
	}
	const bool has_probes = table.column_count;

	table_finish(&table);
	fputs(has_probes ? "\n" : "", stdout);
}

static void print_answer(const struct study_answer *answer, bool json)
{
	json_auto_t *line = answer->detail ? json_loads(answer->detail, 0, NULL) : NULL;

	if (line && !json) {
		print_field(strcmp(answer->label, link_names[LINK_FORWARD]) == 0 ? "Forward"
										 : "Reverse",
			    "%s", answer->text);
		return;
	}
	if (answer->outcome > OUTCOME_PASS) {
		note("%s%s%s", answer->label, line ? ": " : "", answer->text);
	}
	if (line) {
		json_object_del(line, "probes");
		print_json(line);
	}
}

static enum exit_status measure(struct runner *runner, json_t *params)
{
	static const struct series_view view = { .begun = take_outline };
	const bool json = runner->invocation->json;
	struct run_options options = { 0 };
	struct series series = { runner, &view, .context = &options };
	const enum exit_status status = series_run(&series, params);

	if (!json && options.service) {
		print_probes(&series.report, &options);
	}
	for (size_t i = 0; i < series.report.answer_count; i++) {
		print_answer(&series.report.answers[i], json);
	}
	series_release(&series);
	return status;
}

static enum exit_status run_search(const struct invocation *invocation)
{
	struct runner runner;
	struct error error;
	json_auto_t *params = json_pack("{so*}", "search", read_goal(invocation, &error));

	if (!json_object_size(params)) {
		return complain_of(&error);
	}
	enum exit_status status = runner_open(&runner, invocation);

	if (status == EXIT_OK) {
		status = measure(&runner, params);
	}
	runner_close(&runner);
	return status;
}

static const struct flag search_flags[] = {
	{ "target-fer", "P", "the FER to find the Eb/Nt for: 0.01 or 1%", 0 },
	{ "ebnt", "LOW:HIGH", "the range to search, in dB (default -10:30)", 0 },
	{ "ec-ior", "LOW:HIGH", "with --ior-ioc: the forward range (default -35:-1)", 0 },
	{ "sch-ec-ior", "LOW:HIGH",
	  "search this range of the SCH's share; one value is the run option", 0 },
	{ "ior-ioc", "LOW:HIGH", "the same for Ior/Ioc, with one value of --ec-ior", 0 },
	{ "inject-ber", "LOW:HIGH", "on a circuit: the range to search (default 1e-9:0.1)", 0 },
	{ "tolerance", "DB", "how close the bounds must come (default 0.05; of a BER, 0.5)", 0 },
	{ "max-ebnt", "DB", "pass if the target is met by this level", 0 },
	DETACH_FLAG,
	RUNNER_FLAGS,
	{ 0 },
};

static const struct flag caps[] = {
	{ "frames", "N", "the most frames of a probe (default: 10,000 errors' worth)", 0 },
	{ "duration", "TIME", "that cap as air time instead: 10s, 2m, 1h30m", 0 },
	{ 0 },
};

/* These set a level or a limit, or leave no level to search for. */
static bool refuses(const char *option)
{
	json_t *own = search_own_options(FIGURE_EBNT);
	bool is_own = json_object_get(own, option) != NULL;
	const char *topic = topic_of(option)->name;

	json_decref(own);
	return is_own || strcmp(topic, "power") == 0 || strcmp(option, "sch-change") == 0 ||
	       strcmp(option, "test-change") == 0;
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
	.rewords = caps,
	.run = run_search,
};
