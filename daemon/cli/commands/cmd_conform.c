/* conform: takes a mobile through the conformance cases (docs/connecting.md). */
#include <stdio.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/junit.h"
#include "daemon/cli/series/series.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/case_form.h"
#include "daemon/common/forms.h"
#include "daemon/study/suite.h"
#include "engines/call/fault.h"

#define NAME_COLUMNS 25

/* What a suite's test holds. */
static json_t *cases_asked(const struct invocation *invocation)
{
	const char *service = flag_value(invocation, "service");
	json_t *names = json_array();
	const char *name;

	for (size_t i = 0; (name = flag_value_at(invocation, "case", i)); i++) {
		json_array_append_new(names, form_text(name));
	}
	return json_pack("{so* so}", "service", service ? form_text(service) : NULL, "case", names);
}

/* Makes run options of `peer` and `tag`. */
static bool read_flags(const struct invocation *invocation, const struct fault **planted,
		       struct error *error)
{
	const char *fault = flag_value(invocation, "fault");
	const char *peer = flag_value(invocation, "peer");
	const bool local = flag_value(invocation, "local");
	const char *tag;

	if (local && peer) {
		return fail(error, "--local tests the built-in mobile, so use --esn, not --peer");
	}
	if (!local && (fault || flag_value(invocation, "esn"))) {
		return fail(error,
			    fault ? "--fault needs --local; or give it to tbsc-peer"
				  : "--esn needs --local; name a registered mobile with --peer");
	}
	if (fault && !(*planted = fault_find(fault, error))) {
		return blame_flag(error, "fault");
	}
	for (size_t i = 0; (tag = flag_value_at(invocation, "tag", i)); i++) {
		if (!option_set(invocation->options, "tag", tag, error)) {
			return blame_flag(error, "tag");
		}
	}
	return !peer || option_set(invocation->options, "peer", peer, error) ||
	       blame_flag(error, "peer");
}

static struct phrase clause_of(const struct conform_case *which)
{
	return phrase_of("%s %s", case_standard(which), which->clause);
}

static void list_cases(const struct suite *suite, bool json)
{
	static const char *const titles[] = { "CASE", "CLAUSE", "THE MOBILE", NULL };
	const struct conform_case *const *cases = (const void *)buffer_data(&suite->cases);
	struct table table = { 0 };

	if (!json) {
		table_start(&table, titles);
	}
	for (size_t i = 0; i < suite->cases.size / sizeof(void *); i++) {
		const struct conform_case *which = cases[i];

		if (json) {
			print_json_new(form_case(which));
			continue;
		}
		table_cell(&table, "%s", which->name);
		table_cell(&table, "%s", clause_of(which).text);
		table_cell(&table, "%s%s%s", which->text,
			   which->reading ? "; tbsc's reading: " : "",
			   which->reading ? which->reading : "");
	}
	table_finish(&table);
}

static void print_detail(const char *label, const char *text)
{
	if (*text) {
		printf("%9s", "");
		print_field(label, "%s", text);
	}
}

static void print_result(const struct conform_case *which, const struct case_result *result)
{
	bool failed = result->verdict == CASE_FAIL;

	printf("%-7s  %-*s  %s (%s)\n", failed ? "FAIL" : case_verdict_names[result->verdict],
	       NAME_COLUMNS, which->name, which->text, clause_of(which).text);
	print_detail("expected", result->expected.text);
	print_detail("seen", result->seen.text);
	print_detail("reason", result->reason.text);
	if (failed && which->reading) {
		print_detail("note", phrase_of("tbsc reads it so: %s", which->reading).text);
	}
}

/* `context` is a report that gathers the answers, in case the daemon goes. */
static void take_answer(struct series *series, const struct study_answer *answer)
{
	json_auto_t *line = json_loads(answer->detail ? answer->detail : "", 0, NULL);
	const struct conform_case *which = case_find(answer->label);
	struct case_result result;
	uint32_t esn;

	case_result_decode(unpack_start(line, &(struct error){ 0 }), &esn, &result);
	study_copy_answer(series->context, answer);
	if (series->runner->invocation->json) {
		print_json(line);
	} else if (which) {
		print_result(which, &result);
	}
	fflush(stdout);
	if (answer->outcome == OUTCOME_FAULT) {
		note(result.verdict == CASE_SKIPPED ? "%s may not be skipped, but was: %s"
						    : "the suite ended in %s: %s",
		     answer->label, answer->text);
	}
}

static void print_totals(const struct study_report *report)
{
	size_t counts[OUTCOME_COUNT] = { 0 };

	/* A fault of a whole suite is a case that should not have been skipped. */
	for (size_t i = 0; i < report->answer_count; i++) {
		counts[report->answers[i].outcome] += report->answers[i].detail != NULL;
	}
	printf("\nMobile 0x%08x: %zu passed, %zu failed, %zu skipped.%s\n", report->esn,
	       counts[OUTCOME_PASS], counts[OUTCOME_FAIL],
	       counts[OUTCOME_MEASURED] + counts[OUTCOME_FAULT],
	       counts[OUTCOME_FAIL] > 1
		       ? " Begin with the first failure; others may follow from it."
		       : "");
}

/* Leaves in `results` all that JUnit is to have. */
static enum exit_status try_cases(struct runner *runner, json_t *asked,
				  struct study_report *results)
{
	static const struct series_view view = { .answer = take_answer };
	json_auto_t *params =
		json_pack("{sO sO}", "conform", asked, "options", runner->invocation->options);
	struct series series = { runner, &view, .context = results };
	const enum exit_status status = series_run(&series, params);
	const struct study_report *report = &series.report;

	if (!series.has_ended) {
		study_add_answer(results, "suite", OUTCOME_FAULT, series.trouble.text);
		series_release(&series);
		return status;
	}
	if (report->status == STUDY_COMPLETE && !runner->invocation->json) {
		print_totals(report);
	}
	for (size_t i = results->answer_count; i < report->answer_count; i++) {
		note("%s: %s", report->answers[i].label, report->answers[i].text);
	}
	study_report_release(results);
	*results = series.report;
	return status;
}

static enum exit_status test_mobile(const struct invocation *invocation, json_t *asked,
				    const struct fault *fault)
{
	const char *path = flag_value(invocation, "junit");
	struct study_report results = { 0 };
	struct out_file junit;
	struct runner runner;

	if (path && junit_open(&junit, path) != EXIT_OK) {
		return EXIT_USAGE;
	}
	enum exit_status status = runner_open(&runner, invocation);

	runner.host.mobiles.fault = fault;
	if (status == EXIT_OK) {
		status = try_cases(&runner, asked, &results);
	}
	runner_close(&runner);
	if (path) {
		status = exit_worst(status, junit_close(&junit, "conformance", &results, 1, false));
	}
	study_report_release(&results);
	return status;
}

static enum exit_status conform(const struct invocation *invocation)
{
	json_auto_t *asked = cases_asked(invocation);
	const struct fault *fault = NULL;
	enum exit_status status = EXIT_OK;
	struct suite suite = { 0 };
	struct error error;

	if (!read_flags(invocation, &fault, &error) ||
	    !(suite_choose(&suite, asked, &error) || error_prefix(&error, "--"))) {
		status = complain_of(&error);
	} else if (flag_value(invocation, "list")) {
		list_cases(&suite, invocation->json);
	} else {
		status = test_mobile(invocation, asked, fault);
	}
	suite_release(&suite);
	return status;
}

static const struct flag flags[] = {
	{ "peer", "ESN", "the mobile to test, a list or any (default: the only one)", 0 },
	NO_WAIT_FLAG,
	{ "tag", "NAME=VALUE", "a label for the stored suite; may be repeated", 0 },
	{ "service", "NAME", "only the cases of mso, tdso or is95", 0 },
	{ "case", "NAME", "only this case; may be repeated", 0 },
	{ "junit", "FILE", "also write the results as JUnit XML", 0 },
	{ "list", NULL, "list the cases, and test nothing", 0 },
	{ "local", NULL, "test the built-in mobile, with no daemon", 0 },
	{ "esn", "ESN", "with --local: its ESN (default: 0x9f000307)", 0 },
	{ "fault", "KIND", "with --local: plant a bug of 'tbsc-peer --fault list' in it", 0 },
	{ 0 },
};

const struct command command_conform = {
	.name = "conform",
	.summary = "check a mobile against the MSO, TDSO and IS-95 procedures",
	.details = "Calls the mobile once for each case, with scripted frames and no noise,\n"
		   "and holds its answers against the standard. A case is skipped if the\n"
		   "mobile refuses its service or configuration. It exits 1 if a case fails,\n"
		   "and 3 if the mobile hangs or breaks the protocol, or if it connects no\n"
		   "service or a case that --case names was skipped.\n"
		   "A mobile at level samples gets the cases of --service is95 instead.\n",
	.examples = "tbsc conform --peer 0x9f000307 --junit conformance.xml\n"
		    "tbsc conform --service mso --case mso-clear\n"
		    "tbsc conform --local --fault no-clear\n",
	.flags = flags,
	.run = conform,
};
