/* compare: whether one set of stored runs is worse than another. */
#include <math.h>
#include <string.h>

#include "config/labels.h"
#include "config/values.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/stored/pooling.h"
#include "daemon/cli/text/comparison_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/filter.h"
#include "engines/study/catalogue.h"

#define MAX_SIDE_RUNS 20000

/* The runs that one word of the command chooses. */
struct choice {
	const char *word;
	const char *kind;
	size_t found;
	size_t unsound; /* of those */
};

struct comparer {
	struct source source;
	json_t *filter;
	bool every_rate;
	struct pool *pool;
	struct catalogue uuids; /* of the runs that either side has chosen */
	struct choice sides[SIDE_COUNT];
	enum side side; /* that is being read */
	enum exit_status status;
};

static bool add_run(const struct run_record *run, void *context)
{
	struct comparer *comparer = context;
	struct choice *choice = &comparer->sides[comparer->side];
	const bool by_ber = !isnan(pool_level(run, NULL, AXIS_BER));

	if (catalogue_number(&comparer->uuids, run->report.uuid) < comparer->sides[SIDE_A].found &&
	    comparer->side == SIDE_B) {
		comparer->status = complain(
			EXIT_USAGE,
			"A and B both choose run %lld, which would hide a change between them; "
			"choose sides that have no run in common",
			(long long)run->report.id);
		return false;
	}
	pooling_add(comparer->pool, run, by_ber ? AXIS_BER : AXIS_EBNT, comparer->side,
		    comparer->every_rate);
	choice->unsound += !run_is_sound(run);
	choice->found++;
	return true;
}

static enum exit_status read_labelled(struct comparer *comparer, const char *kind)
{
	struct choice *choice = &comparer->sides[comparer->side];
	json_auto_t *whole = json_deep_copy(comparer->filter);
	struct labels labels = { 0 };
	struct error error;
	enum exit_status status = EXIT_OK;
	bool possible; /* what cannot be a group's name may still be a tag */

	if (strcmp(kind, "tag") == 0) {
		possible = filter_add_tag(whole, choice->word, &error);
		status = possible ? EXIT_OK : complain_of(&error);
	} else {
		possible = *choice->word && labels_set_group(&labels, choice->word, &error);
		json_object_set_new(whole, kind, json_string(labels.group));
	}
	if (possible) {
		choice->kind = kind;
		status = source_walk_runs(&comparer->source, whole, MAX_SIDE_RUNS + 1, add_run,
					  comparer);
	}
	return status;
}

static enum exit_status find_runs(struct comparer *comparer, struct choice *choice)
{
	const char *word = choice->word;
	enum exit_status status;
	struct error error;
	int64_t id;

	if (!word[strspn(word, "0123456789")] && parse_run_id(word, &id, &error)) {
		struct run_record run;

		choice->kind = "run";
		status = source_read(&comparer->source, id, &run);
		if (status == EXIT_OK) {
			add_run(&run, comparer);
		}
		run_record_release(&run);
		return status;
	}
	if (strncmp(word, "group:", 6) == 0 || strncmp(word, "tag:", 4) == 0) {
		choice->word = strchr(word, ':') + 1;
		return read_labelled(comparer, *word == 'g' ? "group" : "tag");
	}
	status = read_labelled(comparer, "group");
	if (status != EXIT_OK || comparer->status != EXIT_OK || choice->found) {
		return status;
	}
	return read_labelled(comparer, "tag");
}

static enum exit_status read_side(struct comparer *comparer, enum side side, const char *word)
{
	struct choice *choice = &comparer->sides[side];

	comparer->side = side;
	choice->word = word;
	enum exit_status status = find_runs(comparer, choice);

	if (status != EXIT_OK || comparer->status != EXIT_OK) {
		return exit_worst(status, comparer->status);
	}
	if (!choice->found) {
		return complain(EXIT_USAGE,
				"no run has the group or tag \"%s\"%s; 'tbsc history' lists them",
				SHOWN(choice->word),
				json_object_size(comparer->filter) ? " and meets the filters" : "");
	}
	if (choice->found > MAX_SIDE_RUNS) {
		return complain(
			EXIT_USAGE,
			"more than %d runs have the %s \"%s\"; narrow them, as with --since",
			MAX_SIDE_RUNS, choice->kind, SHOWN(choice->word));
	}
	return EXIT_OK;
}

static json_t *tell_warnings(const struct choice *sides, const struct comparison *comparison,
			     double target_fer)
{
	json_t *warnings = json_array();

	if (sides[SIDE_A].unsound || sides[SIDE_B].unsound) {
		json_array_append_new(
			warnings,
			json_sprintf("runs that are not complete or failed the audit are left "
				     "out of the FERs: %zu of A and %zu of B",
				     sides[SIDE_A].unsound, sides[SIDE_B].unsound));
	}
	comparison_warnings(comparison, target_fer, warnings);
	for (size_t i = 0; i < json_array_size(warnings); i++) {
		note("warning: %s", json_string_value(json_array_get(warnings, i)));
	}
	return warnings;
}

static enum exit_status judge(const struct choice *sides, const struct comparison *comparison)
{
	if (comparison->outcome == OUTCOME_FAIL) {
		return EXIT_FAILED;
	}
	for (const struct choice *side = sides; side < sides + SIDE_COUNT; side++) {
		if (side->found == side->unsound) {
			return complain(
				EXIT_TROUBLE,
				"%s \"%s\" has no result that is complete and through the audit",
				side->kind, SHOWN(side->word));
		}
	}
	if (comparison->outcome == OUTCOME_FAULT) {
		return complain(EXIT_TROUBLE,
				"%zu of A's rows could not be compared: B's run was stopped or is "
				"still running, or power control needs more frames to find a level",
				comparison->unmeasured);
	}
	return comparison->count
		       ? EXIT_OK
		       : complain(EXIT_USAGE,
				  "A and B have no link, channel and conditions in common");
}

static enum exit_status conclude(struct comparer *comparer, double target_fer, bool json)
{
	const struct choice *sides = comparer->sides;
	const struct pool_test *tests;
	size_t count;
	enum exit_status status = pooling_finish(comparer->pool, &comparer->source, &tests, &count);

	if (status != EXIT_OK) {
		return status;
	}
	struct comparison comparison = compare_tests(tests, count, target_fer);
	json_auto_t *warnings = tell_warnings(sides, &comparison, target_fer);

	if (comparison.count && json) {
		print_comparison_json(&comparison, warnings);
	} else if (comparison.count) {
		for (enum side side = 0; side < SIDE_COUNT; side++) {
			size_t runs = sides[side].found - sides[side].unsound;

			print_field(side == SIDE_A ? "A" : "B", "%s %s (%zu run%s)",
				    sides[side].kind, sides[side].word, runs, runs == 1 ? "" : "s");
		}
		print_comparison(&comparison);
	}
	status = judge(sides, &comparison);
	comparison_release(&comparison);
	return status;
}

static bool read_target(const struct invocation *invocation, double *fer, struct error *error)
{
	const char *text = flag_value(invocation, "target-fer");

	return !text ||
	       (parse_fer(text, fer, error) &&
		((*fer > 0 && *fer < 1) ||
		 fail(error, "expected an FER above 0 and below 100%%, got \"%s\"",
		      SHOWN(text)))) ||
	       blame_flag(error, "target-fer");
}

static enum exit_status compare(const struct invocation *invocation)
{
	struct comparer comparer = { .every_rate = flag_value(invocation, "rates") != NULL };
	struct error error;
	double target_fer = 0;

	if (!read_target(invocation, &target_fer, &error) ||
	    !(comparer.filter = filter_from_flags(invocation, &error))) {
		return complain_of(&error);
	}
	enum exit_status status = source_open(&comparer.source, invocation);

	if (status == EXIT_OK) {
		comparer.source.without_counters = true;
		comparer.pool = pool_new();
		for (enum side side = 0; status == EXIT_OK && side < SIDE_COUNT; side++) {
			status = read_side(&comparer, side, invocation->words[side]);
		}
		if (status == EXIT_OK) {
			status = conclude(&comparer, target_fer, invocation->json);
		}
		catalogue_release(&comparer.uuids);
		pool_free(comparer.pool);
		source_close(&comparer.source);
	}
	json_decref(comparer.filter);
	return status;
}

static const struct flag compare_flags[] = {
	{ "target-fer", "P",
	  "the FER at which curves are compared (default: 1%, or else 10% or 0.1%)", 0 },
	{ "rates", NULL, "compare each rate's row too, and not only the totals", 0 },
	FILTER_FLAGS,
	{ 0 },
};

const struct command command_compare = {
	.name = "compare",
	.words = "A B",
	.min_words = 2,
	.max_words = 2,
	.summary = "tell whether B is worse than A",
	.details =
		"A is the baseline and B is new. Each is a run's id, a group such as a sweep, or\n"
		"a tag; filters narrow groups and tags. Rows that match get Fisher's exact test,\n"
		"and curves their shift in dB. The risk of any false alarm is 5 % over them all.\n"
		"The exit status is 1 if B is significantly worse anywhere, needs a higher level\n"
		"under power control, or lost a call that A completed.\n",
	.examples = "tbsc compare 17 18\n"
		    "tbsc compare build=1.3 build=1.4 --rc 2\n"
		    "tbsc compare group:monday group:tuesday --target-fer 0.5%\n",
	.flags = compare_flags,
	.run = compare,
};
